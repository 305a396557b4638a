# Three wheeled robots cross a room among six posts, after the STLcBOT paper's indoor experiment.
# The room, the robots and their trips are the paper's. It does not list where the posts stand.
name: posts
bounds: {min: [-3, -2.75], max: [3.5, 2.75]}
obstacles:
  - {type: box, min: [-1.1, -0.55], max: [-0.9, -0.35]}
  - {type: box, min: [0.05, 0.1], max: [0.25, 0.3]}
  - {type: box, min: [0.35, -1.4], max: [0.55, -1.2]}
  - {type: box, min: [1.4, -0.2], max: [1.6, 0]}
  - {type: box, min: [-1.2, 0.9], max: [-1, 1.1]}
  - {type: box, min: [1.3, 1], max: [1.5, 1.2]}
margin: 0.04

defaults:
  model: unicycle
  radius: 0.17
  max_speed: 0.3
  max_accel: 0.5
  max_yaw_rate: 0.6981
  max_yaw_accel: 2.0472
  goal_tolerance: 0.05
robots:
  - {name: create1, start: [0.5, 1.35], heading: -1.57, goal: [-0.18, -0.9]}
  - {name: create2, start: [-1.87, -0.57], heading: 0, goal: [2.8, 0.1]}
  - {name: rover, start: [0.16, -2], heading: 1.57, goal: [0.05, 0.82], radius: 0.13}
