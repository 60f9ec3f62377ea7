"""Many runs: over a grid of scenario values, and over an ensemble of reconstructed networks."""
