version: 1
name: every kind of key
bounds: {min: [0, 0], max: [12, 8]}
obstacles:
  - {type: box, min: [5.5, 0], max: [6.5, 2]}
  - {type: ball, center: [9, 4], radius: 0.5}
  - {type: polygon, vertices: [[2, 4], [4, 4], [4, 4.5], [2.5, 4.5], [2.5, 5], [2, 5]]}
  - {type: hull, vertices: [[7, 7.5], [8, 7.5], [7.5, 8]]}
moving_obstacles:
  - {half_width: 0.3, times: [0, 10], positions: [[6, 5], [6, 3]], appears: 1, disappears: 12}
margin: 0.02
horizon: 60
regions:
  dock: {type: box, min: [1, 2], max: [3, 3.5]}
groups:
  wheeled: [boat, sled]
formations:
  pair: {tolerance: 0.2, edges: [{robots: [boat, sled], offset: [1, 0]}]}
task: F[0,30] in(scout, dock)
defaults: {radius: 0.25, max_speed: 1}
robots:
  - {name: scout, start: [1, 1], goal: [4, 1]}
  - {name: cart, start: [11, 1], goal: [8, 1], start_time: 3, half_width: 0.4, max_axis_speed: [0.8, 0.5]}
  - {name: boat, model: unicycle, start: [1, 6.5], heading: 0, goal: [4, 6.5], max_yaw_rate: 1}
  - {name: sled, model: double_integrator, start: [11, 6.5], goal: [9, 6.5], max_accel: 1, goal_tolerance: 0.2}
