"""One module a method: a specification and an outcome in, effects out."""
