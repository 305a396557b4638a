# Eight robots change sides in a hall, through two doors, while a cart crosses their way.
# Units are metres and seconds. Copy this file, edit it, and run: mrmp plan hall.yaml -o plan.json
name: hall
bounds: {min: [0, 0], max: [16, 9]}

obstacles:
  # A wall with two doors
  - {type: box, min: [7.8, 0], max: [8.2, 2]}
  - {type: box, min: [7.8, 3.4], max: [8.2, 5.6]}
  - {type: box, min: [7.8, 7], max: [8.2, 9]}
  # A pillar, a planter and an L-shaped desk
  - {type: ball, center: [4.2, 6.1], radius: 0.8}
  - {type: polygon, vertices: [[3.2, 2.3], [4.6, 1.7], [5.4, 2.7], [4.7, 3.6], [3.5, 3.4]]}
  - {type: polygon, vertices: [[11.4, 3.2], [13, 3.2], [13, 3.9], [12.1, 3.9], [12.1, 5.8], [11.4, 5.8]]}

moving_obstacles:
  - {half_width: 0.4, times: [0, 16], positions: [[9.8, 8.2], [9.8, 0.8]]}

defaults: {radius: 0.3, max_speed: 1}
robots:
  - {name: ada, start: [0.9, 7], goal: [15.1, 2]}
  - {name: bo, start: [0.9, 4.9], goal: [15.1, 6.2]}
  - {name: cy, start: [0.9, 2.8], goal: [15.1, 8.3]}
  - {name: dee, start: [0.9, 0.7], goal: [15.1, 4.1]}
  - {name: eli, start: [15.1, 7], goal: [0.9, 4.1]}
  - {name: fay, start: [15.1, 4.9], goal: [0.9, 8.3]}
  - {name: gus, start: [15.1, 2.8], goal: [0.9, 6.2]}
  - {name: hal, start: [15.1, 0.7], goal: [0.9, 2]}
