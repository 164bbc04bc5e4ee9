"""Pre-analysis plans that run."""
