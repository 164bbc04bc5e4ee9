"""Regressions on a whole batch of assignments at once. B counts the draws of a batch."""
