"""What the planners for robots with dynamics share: legs, the surroundings and the heuristic."""
