# Nine robots spell S, T, G, C, S on a 3 m floor, and go back to a grid, after the ST-GCS paper's experiment.
# Their radius is 7 cm, and the margin keeps their centres 20 cm apart. docs/robots.md takes it to real robots.
name: letters
bounds: {min: [0, 0], max: [3, 3]}
margin: 0.03

defaults: {radius: 0.07, max_speed: 0.5}
robots:
  - name: r0
    start: [0.9, 2.1]
    stops: [[1, 2.3], [0.7, 2.5], [0.7, 1.5], [0.75, 1.5], [1.5, 1.5]]
    goal: [1.5, 1.5]
  - name: r1
    start: [1.5, 2.1]
    stops: [[1.5, 2.55], [1.5, 2.5], [1.45, 2.5], [1.23, 2.39], [1, 2.3]]
    goal: [0.9, 2.1]
  - name: r2
    start: [2.1, 2.1]
    stops: [[2.05, 2.35], [2.3, 2.5], [2.15, 1.4], [2.17, 2.32], [2.05, 2.35]]
    goal: [2.1, 2.1]
  - name: r3
    start: [0.9, 1.5]
    stops: [[1.05, 1.8], [1.1, 2.5], [0.9, 2.1], [0.88, 2.02], [1.05, 1.8]]
    goal: [0.9, 1.5]
  - name: r4
    start: [1.5, 1.5]
    stops: [[1.5, 1.5], [1.5, 2], [1.7, 1.4], [1.23, 0.61], [1.5, 0.45]]
    goal: [1.5, 0.9]
  - name: r5
    start: [2.1, 1.5]
    stops: [[1.95, 1.2], [1.9, 2.5], [2.1, 2.35], [1.71, 2.5], [1.5, 2.55]]
    goal: [1.5, 2.1]
  - name: r6
    start: [0.9, 0.9]
    stops: [[0.95, 0.65], [1.5, 1], [2.1, 0.8], [2.17, 0.68], [1.95, 1.2]]
    goal: [2.1, 1.5]
  - name: r7
    start: [1.5, 0.9]
    stops: [[1.5, 0.45], [1.5, 0.5], [1.5, 0.5], [1.71, 0.5], [2, 0.7]]
    goal: [2.1, 0.9]
  - name: r8
    start: [2.1, 0.9]
    stops: [[2, 0.7], [1.5, 1.5], [0.9, 0.85], [0.88, 0.98], [0.95, 0.65]]
    goal: [0.9, 0.9]
