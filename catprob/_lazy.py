"""`functools.cached_property` without the lock that it has in Python 3.11.

That lock is shared by all instances. It slows every first access, and makes the threads of an
executor wait for each other's evaluations. Threads that race all get the first value stored.
"""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))


__all__ = ["cached_property"]
