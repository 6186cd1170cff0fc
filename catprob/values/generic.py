"""Values that hold variables: generic points, and points with symbolic weights."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from catprob.errors import CatProbError, DomainError
from catprob.values.ket_printer import brief, shorten
from catprob.values.probing import inside_probe, refuse, watching
from catprob.values.ratio import INPUT, PARAMETER, Block, Ratio, Weight, settle

T = TypeVar("T")
Images = Mapping[Block, Sequence[Weight]]


def blocks_of(value: Any) -> set[Block]:
    """The blocks of variables that a value mentions, at any depth."""
    if isinstance(value, Ratio):
        return set(value.blocks)
    if isinstance(value, tuple):
        return {block for part in value for block in blocks_of(part)}
    return value._blocks() if hasattr(value, "_blocks") else set()


def stands_for_many(value: Any) -> bool:
    """Whether the value has variables for which every single value counts."""
    return any(block.kind in (PARAMETER, INPUT) for block in blocks_of(value))


def map_weights(value: Any, change: Callable[[Ratio], Weight]) -> Any:
    """The value with each of its symbolic weights changed, at any depth."""
    if isinstance(value, Ratio):
        return settle(change(value))
    if not blocks_of(value):
        return value
    if isinstance(value, tuple):
        return tuple(map_weights(part, change) for part in value)
    return value._map_weights(change)


def substitute_in(value: Any, images: Images) -> Any:
    return map_weights(value, lambda weight: weight.substitute(images))


def call_user(
    name: str,
    fn: Callable[..., Any],
    args: Sequence[Any],
    generic: bool,
    read: Callable[[Any], T],
    hashes_needed: Callable[[T], int] = lambda _: 0,
) -> T:
    """Run a user's function and `read` its result. If the arguments are `generic`, watch it.

    Hashing a generic point is how `w in some_set` would branch unseen. So the function may
    hash such points only as often as it takes to build its result.
    """
    if not generic and not inside_probe():
        try:
            return read(fn(*args))
        except ZeroDivisionError as error:
            if isinstance(error, CatProbError):
                raise
            at = shorten(", ".join(map(brief, args)))
            raise DomainError(f"{name} divides by zero at {at}: define it there") from error
    with watching(name) as probe:
        try:
            raw = fn(*args)
        except CatProbError:
            if probe.refusal is None:
                raise
        except (TypeError, AttributeError, ValueError, LookupError) as error:
            if probe.refusal is None:
                refuse(f"raised {error!a}")
        if probe.refusal is not None:
            raise probe.refusal
        with watching(None):
            result = read(raw)
        if probe.hashes > hashes_needed(result):
            refuse("looks a point up in a set, a dict or a cache")
        return result
