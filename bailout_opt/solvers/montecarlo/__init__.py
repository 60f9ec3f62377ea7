"""A policy's loss by simulation: where to sample, walking the paths, estimates and their errors."""
