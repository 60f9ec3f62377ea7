"""Backward induction, the exact loss of a given policy, and what either will cost."""
