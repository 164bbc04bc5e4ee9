"""Files in, one typed table out; joins and derived columns."""
