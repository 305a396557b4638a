"""Convex shapes, free space as convex cells, and what moving bodies occupy in space-time."""
