"""CLOT's compiled code. Each call works on one trial, so that trials can run on separate threads."""
