"""One robot under a temporal-logic task: the order of its events, and their timing."""
