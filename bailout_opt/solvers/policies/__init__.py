"""Policies that need no solve: the best last step, and simple rules."""
