"""Questions about a scenario, each written once for all methods."""
