"""ST-GCS as published: an explicit graph of space-time sets, and programs on it that Drake solves."""
