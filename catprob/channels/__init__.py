"""`Channel`: its terms, typing, wiring, evaluation and dagger."""
