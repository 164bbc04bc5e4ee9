"""Power by simulation, with the plan's own design and estimator."""
