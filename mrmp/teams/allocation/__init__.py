"""Task allocation: from the team's task to one task for each robot."""
