"""How much the library remembers, and for how long.

A user's function may read anything, such as a global, an array or a file, and nothing can tell
whether that has changed. So whatever was computed from such a function is kept for one call only:
one `c(x)`, one `c @ state` or one `check`. `one_call` marks where a call begins and ends, and
`per_call` is the only place in which such results may be kept. A user's function may change
something and then call the library again, so it runs `outside_call`, and its calls start afresh.

What does not depend on a user's function may be kept for longer, in a `functools.lru_cache` or,
where the key is not simply the arguments, in a `BoundedCache`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any, TypeVar

from catprob._context import setting

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")


class BoundedCache(dict[K, V]):
    """A dict that forgets everything when it is full, so that reading it costs nothing extra."""

    def __init__(self, capacity: int) -> None:
        self.capacity, self.used = capacity, 0

    def make_room(self, size: int) -> bool:
        """Count so much more as used, and say whether the cache had to be emptied for that."""
        self.used += size
        if full := self.used > self.capacity:
            self.clear()
            self.used = size
        return full

    def keep(self, key: K, value: V, size: int = 1) -> V:
        """Store a value, and return it."""
        self.make_room(size)
        self[key] = value
        return value


_memory: ContextVar[dict[Hashable, Any] | None] = ContextVar("memory", default=None)


def one_call() -> AbstractContextManager[None]:
    """A block at whose end all `per_call` values are forgotten. Nested blocks count as one."""
    memory = _memory.get()
    return setting(_memory, {} if memory is None else memory)


def per_call(key: Hashable, make: Callable[[], V]) -> V:
    """The value that the running call has for this key. It is made when it is first asked for."""
    memory = _memory.get()
    if memory is None:
        return make()
    if key not in memory:
        memory[key] = make()
    value: V = memory[key]
    return value


def outside_call(function: Callable[..., V], *args: Any) -> V:
    """Run a function as if no call were running, so that it shares nothing with that call."""
    token = _memory.set(None)
    try:
        return function(*args)
    finally:
        _memory.reset(token)
