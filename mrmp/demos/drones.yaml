# Six drones swap ends of a room in three dimensions: over a wall, under a beam and round a lamp.
name: drones
bounds: {min: [0, 0, 0], max: [8, 6, 3.5]}

obstacles:
  - {type: box, min: [3.8, 0, 0], max: [4.2, 6, 1.4]} # the wall
  - {type: box, min: [3.8, 0, 2.7], max: [4.2, 6, 3.5]} # the beam
  - {type: ball, center: [6, 3, 2.2], radius: 0.5} # the lamp
  - {type: hull, vertices: [[1.6, 2.3, 0], [3, 2.3, 0], [3, 3.7, 0], [1.6, 3.7, 0], [2.3, 3, 2.2]]} # a tent

defaults: {radius: 0.2, max_speed: 1}
robots:
  - {name: kite, start: [0.6, 0.8, 0.3], goal: [7.4, 5.2, 2.8]}
  - {name: lark, start: [0.6, 3, 0.3], goal: [7.4, 3, 2.8]}
  - {name: owl, start: [0.6, 5.2, 0.3], goal: [7.4, 0.8, 2.8]}
  - {name: rook, start: [7.4, 0.8, 0.3], goal: [0.6, 5.2, 2.8]}
  - {name: swift, start: [7.4, 3, 0.3], goal: [0.6, 3, 2.8]}
  - {name: wren, start: [7.4, 5.2, 0.3], goal: [0.6, 0.8, 2.8]}
