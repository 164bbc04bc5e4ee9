"""The models of results.json. Loads no NumPy."""
