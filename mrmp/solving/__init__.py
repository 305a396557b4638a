"""`solve` and `replan`: choosing a method, running it, and verifying what it finds."""
