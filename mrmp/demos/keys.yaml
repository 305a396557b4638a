# Two robots and three locked doors. Each door opens, for both, once either of them has been to its key.
# The red door guards the blue key, and the blue door the gold key and the vault, where one has to stay for 2 s.
name: keys
bounds: {min: [0, 0], max: [14, 9]}
obstacles:
  - {type: box, min: [4, 0], max: [4.4, 1.5]}
  - {type: box, min: [4, 3], max: [4.4, 4.2]}
  - {type: box, min: [0, 4.2], max: [4.4, 4.6]}
  - {type: box, min: [9.6, 0], max: [10, 6]}
  - {type: box, min: [9.6, 7.5], max: [10, 9]}
  - {type: box, min: [10, 3], max: [12, 3.4]}
  - {type: box, min: [13.4, 3], max: [14, 3.4]}
  - {type: ball, center: [7, 4.5], radius: 0.7}
regions:
  red_key: {type: ball, center: [1.2, 7.8], radius: 0.5}
  red_door: {type: box, min: [4, 1.5], max: [4.4, 3]}
  blue_key: {type: ball, center: [1.2, 1.2], radius: 0.5}
  blue_door: {type: box, min: [9.6, 6], max: [10, 7.5]}
  gold_key: {type: ball, center: [12.8, 8], radius: 0.5}
  gold_door: {type: box, min: [12, 3], max: [13.4, 3.4]}
  vault: {type: box, min: [10.4, 0.4], max: [12, 1.8]}
margin: 0.05
defaults: {radius: 0.25, max_speed: 1.0}
robots:
  - {name: ada, start: [6, 7.5]}
  - {name: bob, start: [7.5, 1]}
task: >
  !any_in(all, red_door) U any_in(all, red_key)
  & !any_in(all, blue_door) U any_in(all, blue_key)
  & !any_in(all, gold_door) U any_in(all, gold_key)
  & F G[0,2] any_in(all, vault)
