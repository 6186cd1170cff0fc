"""Where verdicts and the pytest plugin meet, without importing each other."""

from collections.abc import Callable

refutation_listeners: list[Callable[[object], None]] = []
"""Called with a false verdict when it is asked for its truth."""
