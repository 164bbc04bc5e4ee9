def pytest_make_parametrize_id(val, argname):
    """Files made for a test can hold the time of day, and parallel workers must agree on its name."""
    return argname if isinstance(val, bytes) else None
