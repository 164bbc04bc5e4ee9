"""A plan's analyses, balance and attrition, gathered into Results."""
