"""The SOP's rules: counts in, a specification and its decisions out. No rule sees an outcome's values."""
