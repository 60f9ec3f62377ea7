"""The method for large networks: a rollout policy, valued by simulation. docs/approximate.md explains it."""
