"""The words, equations and references that a report and a registration document share."""
