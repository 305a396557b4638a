# Thirty robots leave a depot as five wedges, each of which surveys its own field. Then they merge, and stay
# in radio contact for the rest of the way.
name: split
bounds: {min: [0, 0], max: [22, 14]}
horizon: 24

obstacles:
  - {type: ball, center: [6.5, 11.6], radius: 0.7}
  - {type: ball, center: [6.8, 2.2], radius: 0.6}
  - {type: box, min: [15.5, 0], max: [16.3, 3]}
  - {type: box, min: [15.5, 11], max: [16.3, 14]}

regions:
  ant_field: {type: box, min: [9, 0.4], max: [11.2, 2.4]}
  bee_field: {type: box, min: [10, 3.2], max: [12.2, 5.2]}
  cat_field: {type: box, min: [10.5, 6], max: [12.7, 8]}
  doe_field: {type: box, min: [10, 8.8], max: [12.2, 10.8]}
  elk_field: {type: box, min: [9, 11.6], max: [11.2, 13.6]}

groups:
  ant: [ant1, ant2, ant3, ant4, ant5, ant6]
  bee: [bee1, bee2, bee3, bee4, bee5, bee6]
  cat: [cat1, cat2, cat3, cat4, cat5, cat6]
  doe: [doe1, doe2, doe3, doe4, doe5, doe6]
  elk: [elk1, elk2, elk3, elk4, elk5, elk6]

formations: # each robot keeps its place behind the one ahead
  ant_wedge:
    tolerance: 0.4
    edges:
      - {robots: [ant1, ant2], offset: [-0.5, -0.25]}
      - {robots: [ant1, ant3], offset: [-0.5, 0.25]}
      - {robots: [ant2, ant4], offset: [-0.5, -0.25]}
      - {robots: [ant2, ant5], offset: [-0.5, 0.25]}
      - {robots: [ant3, ant6], offset: [-0.5, 0.25]}
  bee_wedge:
    tolerance: 0.4
    edges:
      - {robots: [bee1, bee2], offset: [-0.5, -0.25]}
      - {robots: [bee1, bee3], offset: [-0.5, 0.25]}
      - {robots: [bee2, bee4], offset: [-0.5, -0.25]}
      - {robots: [bee2, bee5], offset: [-0.5, 0.25]}
      - {robots: [bee3, bee6], offset: [-0.5, 0.25]}
  cat_wedge:
    tolerance: 0.4
    edges:
      - {robots: [cat1, cat2], offset: [-0.5, -0.25]}
      - {robots: [cat1, cat3], offset: [-0.5, 0.25]}
      - {robots: [cat2, cat4], offset: [-0.5, -0.25]}
      - {robots: [cat2, cat5], offset: [-0.5, 0.25]}
      - {robots: [cat3, cat6], offset: [-0.5, 0.25]}
  doe_wedge:
    tolerance: 0.4
    edges:
      - {robots: [doe1, doe2], offset: [-0.5, -0.25]}
      - {robots: [doe1, doe3], offset: [-0.5, 0.25]}
      - {robots: [doe2, doe4], offset: [-0.5, -0.25]}
      - {robots: [doe2, doe5], offset: [-0.5, 0.25]}
      - {robots: [doe3, doe6], offset: [-0.5, 0.25]}
  elk_wedge:
    tolerance: 0.4
    edges:
      - {robots: [elk1, elk2], offset: [-0.5, -0.25]}
      - {robots: [elk1, elk3], offset: [-0.5, 0.25]}
      - {robots: [elk2, elk4], offset: [-0.5, -0.25]}
      - {robots: [elk2, elk5], offset: [-0.5, 0.25]}
      - {robots: [elk3, elk6], offset: [-0.5, 0.25]}

defaults: {radius: 0.12, max_speed: 1.5}
robots:
  - {name: ant1, start: [2, 4], goal: [21, 4]}
  - {name: ant2, start: [1.5, 3.75], goal: [20.5, 3.75]}
  - {name: ant3, start: [1.5, 4.25], goal: [20.5, 4.25]}
  - {name: ant4, start: [1, 3.5], goal: [20, 3.5]}
  - {name: ant5, start: [1, 4], goal: [20, 4]}
  - {name: ant6, start: [1, 4.5], goal: [20, 4.5]}
  - {name: bee1, start: [2, 5.5], goal: [21, 5.5]}
  - {name: bee2, start: [1.5, 5.25], goal: [20.5, 5.25]}
  - {name: bee3, start: [1.5, 5.75], goal: [20.5, 5.75]}
  - {name: bee4, start: [1, 5], goal: [20, 5]}
  - {name: bee5, start: [1, 5.5], goal: [20, 5.5]}
  - {name: bee6, start: [1, 6], goal: [20, 6]}
  - {name: cat1, start: [2, 7], goal: [21, 7]}
  - {name: cat2, start: [1.5, 6.75], goal: [20.5, 6.75]}
  - {name: cat3, start: [1.5, 7.25], goal: [20.5, 7.25]}
  - {name: cat4, start: [1, 6.5], goal: [20, 6.5]}
  - {name: cat5, start: [1, 7], goal: [20, 7]}
  - {name: cat6, start: [1, 7.5], goal: [20, 7.5]}
  - {name: doe1, start: [2, 8.5], goal: [21, 8.5]}
  - {name: doe2, start: [1.5, 8.25], goal: [20.5, 8.25]}
  - {name: doe3, start: [1.5, 8.75], goal: [20.5, 8.75]}
  - {name: doe4, start: [1, 8], goal: [20, 8]}
  - {name: doe5, start: [1, 8.5], goal: [20, 8.5]}
  - {name: doe6, start: [1, 9], goal: [20, 9]}
  - {name: elk1, start: [2, 10], goal: [21, 10]}
  - {name: elk2, start: [1.5, 9.75], goal: [20.5, 9.75]}
  - {name: elk3, start: [1.5, 10.25], goal: [20.5, 10.25]}
  - {name: elk4, start: [1, 9.5], goal: [20, 9.5]}
  - {name: elk5, start: [1, 10], goal: [20, 10]}
  - {name: elk6, start: [1, 10.5], goal: [20, 10.5]}

task: >-
  G[0,11] (formation(ant_wedge) & formation(bee_wedge) & formation(cat_wedge)
    & formation(doe_wedge) & formation(elk_wedge))
  & F[0,9] (all_in(ant, ant_field) & all_in(bee, bee_field) & all_in(cat, cat_field)
    & all_in(doe, doe_field) & all_in(elk, elk_field))
  & G[11,24] connected(all, 1)
