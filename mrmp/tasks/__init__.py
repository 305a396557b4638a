"""Planning under a task: sharing it among the robots, and each robot's way through its share."""
