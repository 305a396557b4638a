"""What the planners for robots with dynamics share: their problem, collision scene and heuristic."""
