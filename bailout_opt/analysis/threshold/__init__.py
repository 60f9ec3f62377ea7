"""From which cost of default intervening pays."""
