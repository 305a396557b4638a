# Three scattered drones line up, one behind another, and hold that line whenever one of them is in a corridor.
name: corridor
bounds: {min: [0, 0, 0], max: [7, 4, 2]}
margin: 0.05

obstacles:
  - {type: box, min: [3.4, 0, 0], max: [4.6, 1.6, 2]}
  - {type: box, min: [3.4, 2.4, 0], max: [4.6, 4, 2]}
regions:
  corridor: {type: box, min: [3.3, 1.5, 0], max: [4.7, 2.5, 2]}

formations:
  line:
    tolerance: 0.35
    edges:
      - {robots: [cf1, cf2], offset: [-0.6, 0, 0]}
      - {robots: [cf2, cf3], offset: [-0.6, 0, 0]}

defaults: {radius: 0.1, max_speed: 0.6}
robots:
  - {name: cf1, start: [1.8, 0.5, 0.5], goal: [6.5, 2, 1]}
  - {name: cf2, start: [1.1, 3.4, 1.4], goal: [5.9, 2, 1]}
  - {name: cf3, start: [0.4, 1.2, 0.8], goal: [5.3, 2, 1]}

task: F any_in(all, corridor) & G (any_in(all, corridor) -> formation(line))
