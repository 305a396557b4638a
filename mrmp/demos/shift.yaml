# Eight robots work a shift in a warehouse: whenever one arrives, the demo gives it a new goal with mrmp.replan.
# This file has their first trips. The aisles are too narrow for two to pass.
name: shift
bounds: {min: [0, 0], max: [15, 8.5]}

obstacles: # the shelves
  - {type: box, min: [2.5, 1.5], max: [6.5, 2.5]}
  - {type: box, min: [2.5, 3.75], max: [6.5, 4.75]}
  - {type: box, min: [2.5, 6], max: [6.5, 7]}
  - {type: box, min: [8.5, 1.5], max: [12.5, 2.5]}
  - {type: box, min: [8.5, 3.75], max: [12.5, 4.75]}
  - {type: box, min: [8.5, 6], max: [12.5, 7]}

defaults: {half_width: 0.35, max_axis_speed: 1}
robots: # from a dock at the side to a shelf
  - {name: a, start: [0.6, 1], goal: [10.5, 3.1]}
  - {name: b, start: [0.6, 3.2], goal: [10.5, 7.6]}
  - {name: c, start: [0.6, 5.4], goal: [4.5, 0.9]}
  - {name: d, start: [0.6, 7.6], goal: [10.5, 5.35]}
  - {name: e, start: [14.4, 1], goal: [4.5, 5.35]}
  - {name: f, start: [14.4, 3.2], goal: [4.5, 7.6]}
  - {name: g, start: [14.4, 5.4], goal: [10.5, 0.9]}
  - {name: h, start: [14.4, 7.6], goal: [4.5, 3.1]}
