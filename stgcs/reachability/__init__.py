"""The fast core: best-first search over reachable sets, with no convex program in its loop."""
