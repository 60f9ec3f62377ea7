"""The fast exact solver. docs/lattice.md explains it."""
