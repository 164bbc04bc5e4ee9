"""Statistics over batches of reassignments; tails and families; threads or Dask."""
