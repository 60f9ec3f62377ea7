"""The scenario format: its models, its readers, and the way from a Scenario to a Problem."""
