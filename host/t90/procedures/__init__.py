"""What is done at the bench, step by step, on device time."""
