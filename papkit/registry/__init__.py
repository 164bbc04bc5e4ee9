"""The lock, deviations from it, and report versions."""
