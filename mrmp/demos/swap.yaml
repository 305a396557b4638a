# Eight small drones at the corners of a cube each swap places with the one opposite, all by way of the middle.
name: swap
bounds: {min: [-1.6, -1.6, 0], max: [1.6, 1.6, 2.6]}
margin: 0.05

defaults: {radius: 0.12, max_speed: 0.8}
robots:
  - {name: cf1, start: [-1, -1, 0.3], goal: [1, 1, 2.3]}
  - {name: cf2, start: [-1, 1, 0.3], goal: [1, -1, 2.3]}
  - {name: cf3, start: [1, -1, 0.3], goal: [-1, 1, 2.3]}
  - {name: cf4, start: [1, 1, 0.3], goal: [-1, -1, 2.3]}
  - {name: cf5, start: [-1, -1, 2.3], goal: [1, 1, 0.3]}
  - {name: cf6, start: [-1, 1, 2.3], goal: [1, -1, 0.3]}
  - {name: cf7, start: [1, -1, 2.3], goal: [-1, 1, 0.3]}
  - {name: cf8, start: [1, 1, 2.3], goal: [-1, -1, 0.3]}
