"""A lock-free ring in shared memory. It knows nothing of markets."""
