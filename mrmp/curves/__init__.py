"""Curved trajectories as planners and coordinators see them. Every bound errs towards safety."""
