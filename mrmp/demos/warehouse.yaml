# Twenty-four box robots carry loads between the docks and the shelves of a warehouse.
# The aisles are too narrow for two to pass. With boxes and per-axis speeds, the geometry is exact.
name: warehouse
bounds: {min: [0, 0], max: [22, 13]}

obstacles: # the shelves
  - {type: box, min: [4, 1.5], max: [10, 2.5]}
  - {type: box, min: [4, 3.75], max: [10, 4.75]}
  - {type: box, min: [4, 6], max: [10, 7]}
  - {type: box, min: [4, 8.25], max: [10, 9.25]}
  - {type: box, min: [4, 10.5], max: [10, 11.5]}
  - {type: box, min: [12, 1.5], max: [18, 2.5]}
  - {type: box, min: [12, 3.75], max: [18, 4.75]}
  - {type: box, min: [12, 6], max: [18, 7]}
  - {type: box, min: [12, 8.25], max: [18, 9.25]}
  - {type: box, min: [12, 10.5], max: [18, 11.5]}

defaults: {half_width: 0.35, max_axis_speed: 1}
robots:
  # From the side of the floor to a shelf
  - {name: in1, start: [1.9, 1], goal: [15, 0.75]}
  - {name: in2, start: [1.9, 3.2], goal: [15, 5.35]}
  - {name: in3, start: [1.9, 5.4], goal: [15, 7.6]}
  - {name: in4, start: [1.9, 7.6], goal: [15, 12.25]}
  - {name: in5, start: [1.9, 9.8], goal: [15, 9.85]}
  - {name: in6, start: [1.9, 12], goal: [15, 3.1]}
  - {name: in7, start: [20.1, 1], goal: [7, 3.1]}
  - {name: in8, start: [20.1, 3.2], goal: [7, 7.6]}
  - {name: in9, start: [20.1, 5.4], goal: [7, 5.35]}
  - {name: in10, start: [20.1, 7.6], goal: [7, 0.75]}
  - {name: in11, start: [20.1, 9.8], goal: [7, 9.85]}
  - {name: in12, start: [20.1, 12], goal: [7, 12.25]}
  # Across the floor, to a dock on the far side
  - {name: out1, start: [3, 1], goal: [21.3, 9.8]}
  - {name: out2, start: [3, 3.2], goal: [21.3, 12]}
  - {name: out3, start: [3, 5.4], goal: [21.3, 1]}
  - {name: out4, start: [3, 7.6], goal: [21.3, 3.2]}
  - {name: out5, start: [3, 9.8], goal: [21.3, 5.4]}
  - {name: out6, start: [3, 12], goal: [21.3, 7.6]}
  - {name: out7, start: [19, 1], goal: [0.7, 5.4]}
  - {name: out8, start: [19, 3.2], goal: [0.7, 1]}
  - {name: out9, start: [19, 5.4], goal: [0.7, 3.2]}
  - {name: out10, start: [19, 7.6], goal: [0.7, 7.6]}
  - {name: out11, start: [19, 9.8], goal: [0.7, 12]}
  - {name: out12, start: [19, 12], goal: [0.7, 9.8]}
