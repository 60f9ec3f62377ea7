"""The decision as Pyomo programs. Shares only the model with the solvers, so that it can check them."""
