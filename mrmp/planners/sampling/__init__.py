"""The planners that grow a tree of sampled controls, for any motion model: `cbot` and `rrt`."""
