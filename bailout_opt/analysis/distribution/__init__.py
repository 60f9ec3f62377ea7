"""How bad it can get: the distribution of the loss under a policy."""
