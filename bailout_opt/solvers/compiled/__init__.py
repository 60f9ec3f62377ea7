"""What all kernels share: the model on single numbers, vector helpers, threads, hashing and the cache."""
