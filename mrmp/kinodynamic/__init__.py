"""What the planners for robots with dynamics share: motion, surroundings, the cost-to-go and a driver."""
