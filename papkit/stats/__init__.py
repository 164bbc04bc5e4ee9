"""Arrays in, arrays out. Imports nothing else of papkit's."""
