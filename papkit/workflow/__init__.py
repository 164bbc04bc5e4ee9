"""What each command does, from paths to results. Prints nothing."""
