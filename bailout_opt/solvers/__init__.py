"""Dynamic programming and simulation. A solver sees only a Problem."""
