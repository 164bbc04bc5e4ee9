"""Units, blocks, arms and probabilities; the assignment scheme and its draws."""
