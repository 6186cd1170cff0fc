"""`check`, `Equation`, tests of structure, laws, strategies and the pytest plugin."""
