"""From which cost of default intervening pays, and up to which cost of injecting."""
