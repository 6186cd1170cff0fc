"""Whether two boxes that have one name are the same box.

This only decides what they are called in a verdict or a picture. Nothing is run, and no proof
rests on it: boxes count as the same if they were made from the same ingredients.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeAlias

from catprob.algebra.formal_sums import raw_items
from catprob.algebra.probing import watching
from catprob.algebra.table import Table
from catprob.core.box import Box
from catprob.core.spaces.sizes import Size, size_key
from catprob.core.terms import Graph, Leaf, Term, bottom_up
from catprob.states.measures.measure import Measure
from catprob.states.state import State

_Numbering: TypeAlias = Callable[..., tuple[int, ...]]

_DEEPEST, _GLANCE = 12, 8
_INCIDENTAL = {"name", "latex", "dom", "cod", "own"}  # what a box is called, and its types


class Ingredients:
    """Gives each term a number, such that terms made from the same ingredients share it.

    With `most`, only so many entries of each mapping count, such as the first rows of a matrix.
    """

    def __init__(self, most: int | None = None) -> None:
        self.most = most
        self.numbers: dict[Hashable, int] = {}
        self.seen: dict[int, tuple[object, int]] = {}

    def of(self, term: Term) -> int:
        with watching(None):
            return self._number(term, 0)

    def _number(self, value: object, depth: int) -> int:
        if id(value) not in self.seen:
            # Until it is described, and if it cannot be, a value is the same only as itself.
            self._note(value, id(value))
            if depth < _DEEPEST:
                try:
                    kind: type = type(value)
                    self._note(value, (kind, self._describe(value, depth + 1)))
                except Exception:  # a user's object may refuse to be hashed, compared or copied
                    self._note(value, id(value))
        return self.seen[id(value)][1]

    def _note(self, value: object, key: Hashable) -> None:
        self.seen[id(value)] = value, self.numbers.setdefault(key, len(self.numbers))

    def _describe(self, value: object, depth: int) -> Hashable:
        def each(*parts: Any) -> tuple[int, ...]:
            return tuple([self._number(part, depth) for part in parts])

        if isinstance(value, Leaf | Graph | Box):
            return self._describe_diagram(value, each)
        if isinstance(value, State | Table | Size):
            return self._describe_numbers(value, each)
        return self._describe_object(value, each)

    def _describe_diagram(self, value: Term | Box, each: _Numbering) -> Hashable:
        if isinstance(value, Leaf):
            return each(value.box)
        if isinstance(value, Graph):
            for part in bottom_up(value, lambda g: g is value or id(g) not in self.seen):
                each(part)  # from the leaves up, so that a deep term needs no deep recursion
            steps = tuple((each(step.term), step.ins, step.outs) for step in value.steps)
            return value.ins, value.outs, steps
        if (identity := value.identity()) is not value and not value.inner_terms():
            return identity
        fields = value.__getstate__() or {}
        assert isinstance(fields, dict)
        return each({name: part for name, part in fields.items() if name not in _INCIDENTAL})

    def _describe_numbers(self, value: State | Table | Size, each: _Numbering) -> Hashable:
        if isinstance(value, State):
            law = isinstance(value, Measure) and value.law
            return repr(law) if law else frozenset(raw_items(value))
        if isinstance(value, Table):
            if id(value.keys) not in self.seen:  # the rows of a matrix share their keys
                self._note(value.keys, (Table, tuple(value.keys)))
            return each(value.keys), tuple(value.nums), value.den
        return size_key(value)

    def _describe_object(self, value: object, each: _Numbering) -> Hashable:
        if isinstance(value, FunctionType):  # what it reads cannot be known, so it is only itself
            return id(value)
        if isinstance(value, tuple | list):
            return each(*value)
        if isinstance(value, Mapping):
            return frozenset(each(*pair) for pair in itertools.islice(value.items(), self.most))
        hashing: object = type(value).__hash__
        own_equality = hashing not in (None, object.__hash__)
        if own_equality or value is None or isinstance(value, type | CodeType | ModuleType):
            with suppress(TypeError):  # it may hold something that cannot be hashed
                hash(value)
                return (value,)
        if hasattr(value, "tolist"):  # an array or a matrix
            return each(value.tolist())
        return id(value) if type(value) is object else each(value.__reduce_ex__(2))


def kinds_of(terms: Sequence[Term]) -> list[Hashable]:
    """A key for each term, equal for those that are the same. Most differ at a glance."""
    glances = list(map(Ingredients(_GLANCE).of, terms))
    counts, whole = Counter(glances), Ingredients()
    return [
        (glance, whole.of(term) if counts[glance] > 1 else None)
        for glance, term in zip(glances, terms, strict=True)
    ]
