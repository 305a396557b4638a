# Three boats on a lake with two fountains, after the STLcBOT paper's field experiment.
# Two cross the lake in an X, and the third must end where the straight lines meet. The margin allows for GPS.
name: lake
bounds: {min: [0, 0], max: [25, 35]}
obstacles:
  - {type: ball, center: [8.5, 11], radius: 2}
  - {type: ball, center: [17, 11.5], radius: 2}
margin: 0.5

defaults:
  model: unicycle
  radius: 0.6
  max_speed: 1
  max_accel: 0.5
  max_yaw_rate: 0.6981
  max_yaw_accel: 2.0472
  goal_tolerance: 0.3
robots:
  - {name: asv1, start: [3, 3], heading: 1.57, goal: [22, 32]}
  - {name: asv2, start: [22, 3], heading: 1.57, goal: [3, 32]}
  - {name: asv3, start: [12.5, 32], heading: -1.57, goal: [12.5, 17.5]}
