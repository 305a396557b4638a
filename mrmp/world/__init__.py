"""A scenario as the planners see it: its map, the bodies that move in it, and what can be proved of it."""
