"""What `python -m benchmarks.optimizers` is made of."""
