# A mixed team in a loading yard: balls and boxes, large and small, with both kinds of speed limit.
# Only the small robots fit between the containers, and a barrier shuts the wide lane for 7 seconds.
name: yard
bounds: {min: [0, 0], max: [14, 9]}
margin: 0.05 # every body grows by this much, to allow for tracking error

obstacles:
  - {type: box, min: [5, 0], max: [9, 1.8]}
  - {type: box, min: [5, 2.6], max: [9, 4.4]}
  - {type: hull, vertices: [[4.5, 9], [5.8, 7], [8.2, 7], [9.5, 9]]}
  - {type: ball, center: [11, 5], radius: 0.6}

moving_obstacles:
  - {half_width: 1.2, times: [0], positions: [[7, 5.7]], disappears: 7}

defaults: {radius: 0.25, max_speed: 1.2}
robots:
  - {name: truck, start: [1.5, 7.5], goal: [12.5, 1.5], half_width: 0.7, max_axis_speed: 0.8}
  - {name: gantry, start: [12.8, 7.8], goal: [1.3, 1.3], half_width: 0.45, max_axis_speed: [1.2, 0.5]}
  - {name: sweeper, start: [3.2, 0.9], goal: [10.8, 7.9], radius: 0.5, max_speed: 0.9}
  - {name: scout, start: [0.8, 3.4], goal: [13.2, 5.6]}
  - {name: runner, start: [13.2, 3.6], goal: [0.8, 5.4]}
  - {name: courier, start: [10.4, 0.6], goal: [3.4, 8.2], start_time: 3, max_speed: 2}
