"""The standalone calibrator, from the host: loading it, and fetching its jobs."""
