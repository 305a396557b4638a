"""CLOT's compiled code. Each call works on one particle, so that particles can run on separate threads."""
