"""What `Dist` and `SignedDist` share: a state with finite support, read like a mapping."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, ClassVar, Self

import attrs

from catprob import _above, _limits
from catprob._lazy import cached_property
from catprob.algebra.calculus import homogeneous
from catprob.algebra.coincidence import has_opaque, same_value
from catprob.algebra.formal_sums import raw_items, resting_on
from catprob.algebra.ledger import ledger, note_watched, recording, replay
from catprob.algebra.probing import probing, refuse, taking, watching
from catprob.algebra.ratio import Ratio, Weight, assume_nonzero, total
from catprob.algebra.symbols import Expr, is_zero
from catprob.algebra.table import Table, quotient
from catprob.algebra.variables import blocks_of, point_names
from catprob.algebra.weight_text import Names
from catprob.core.messages import code
from catprob.core.spaces.labels import as_one_entry
from catprob.core.spaces.space import Space
from catprob.errors import SpaceError
from catprob.kets.printer import ket_text, label_text
from catprob.reading.exact import current_run
from catprob.reading.weights import Number, publish
from catprob.states.constructors import is_literal, over_clause, read_table, text_literal
from catprob.states.hashing import hash_of_atoms
from catprob.states.multiset import Multiset
from catprob.states.state import State
from catprob.states.validation import validated
from catprob.states.weight_code import plain_symbols, weight_code


@attrs.frozen(slots=False, eq=False, repr=False, init=False)
class Discrete(State):
    """A state with finite support: a `Dist` or a `SignedDist`."""

    space: Space
    table: Table
    signed: ClassVar[bool]

    def __init__(
        self,
        weights: Mapping[Any, Any] | str | Discrete | Any,
        over: Space | None = None,
        normalise: bool = False,
    ) -> None:
        with taking(weights):
            space, table = read_table(weights, over, type(self).__name__, normalise)
            if isinstance(weights, State) or not table.numeric:
                with recording() as book:
                    replay(weights.assumed if isinstance(weights, State) else None)
                    table = validated(table, self.signed, normalise)
                resting_on(self, book)
            else:
                table = validated(table, self.signed, normalise)
            vars(self).update(space=space, table=table)

    @classmethod
    def unchecked(cls, space: Space, table: Table) -> Self:
        """The unchecked constructor. The keys are elements of the space, in its order."""
        made = object.__new__(cls)
        vars(made).update(space=space, table=table)
        return made

    _new = unchecked  # Pickles of format 1 call it by this name.

    def _with(self, space: Space, table: Table) -> Self:
        return self.unchecked(space, table)

    def require_valid(self, what: str) -> None:
        """For the library's own modules: check that the weights are those of a state."""
        validated(self.table, self.signed, False, what)

    @staticmethod
    def _independent(states: Sequence[Discrete]) -> State:
        from catprob.states.dist import independent

        return independent(states)

    def tensor(self, other: State) -> State:
        """For the library's own modules: what `self * other` gives."""
        if not isinstance(other, Discrete):
            return other.tensor_after(self)
        return self._independent([self, other])

    def power(self, count: int) -> State:
        """For the library's own modules: what `self ** count` gives."""
        _limits.require("boxes", count, "a power of a state")
        return self._independent([self] * count)

    def is_literal(self) -> bool:
        """For the library's own modules: whether ket text gives it back."""
        return all(is_literal(x) and plain_symbols(w) for x, w in self.table.numerators())

    def nested_text(self, names: Names) -> str:
        """Inside a ket, whole coefficients mean a multiset; so a sure outcome has 1/1."""
        entries = raw_items(self)
        if len(entries) == 1:
            return f"1/1|{label_text(entries[0][0], names)}>"
        return ket_text(entries, names)

    def _weight(self, outcome: object) -> Weight:
        table = self.table
        if self.space.continuous:
            outcome = self.space.read(outcome)
            if self._opaque_outcomes or has_opaque(outcome):
                return total(w for x, w in table.items() if same_value(x, outcome))
        elif type(outcome) is Multiset and (at := table.keys.position(outcome)) is not None:
            return quotient(table.nums[at], table.den)  # a key needs no test of its space
        return table.get(self.space.read(outcome))

    def __getitem__(self, outcome: object) -> Number:
        if self.space.continuous and probing():
            self._guard_keys(outcome)
        return publish(self._weight(outcome))

    def __call__(self, *outcome: object) -> Number:
        """The weight of an outcome. Inside a diagram, `state()` is a draw from the state."""
        if not outcome and self.space.wires:
            return super().__call__()
        return self[outcome[0] if len(outcome) == 1 else outcome]

    @cached_property
    def _opaque_outcomes(self) -> bool:
        return has_opaque(tuple(self.table.keys))

    def _guard_keys(self, *others: object) -> None:
        if blocks_of((*self.table.keys, *others)):
            refuse("tells the points in a distribution apart")

    def _note_support(self) -> None:
        """The support of a generic point is that of the interior, which is only part of a check."""
        self._guard_keys()
        for weight in map(homogeneous, self.table.nums):
            if not isinstance(weight, Ratio):
                continue
            if not all(block.base for block in weight.blocks):
                assume_nonzero(weight.blocks, weight.num)
            elif len({c > 0 for c in weight.num.coeffs()}) > 1:
                refuse("reads the support")
            elif book := ledger.get():
                book.interior = True

    def items(self) -> list[tuple[Any, Number]]:
        """The outcomes of nonzero weight, with their weights, in the order of the space.

        >>> Dist({"a": 1, "b": 0}).items()
        [('a', Fraction(1, 1))]
        """
        if probing():
            self._note_support()
        if self.table.numeric and not self.space.continuous and not current_run():
            return raw_items(self)
        return [(self.space.export(x), publish(w)) for x, w in raw_items(self)]

    @property
    def support(self) -> tuple[Any, ...]:
        """The outcomes of nonzero weight."""
        return tuple(outcome for outcome, _ in self.items())

    def keys(self) -> tuple[Any, ...]:
        """The support. With this, `dict(state)` and `Counter(state)` keep the weights.

        >>> dict(Dist("1/4|a> + 3/4|b>"))
        {'a': Fraction(1, 4), 'b': Fraction(3, 4)}
        """
        return self.support

    def values(self) -> tuple[Number, ...]:
        """The nonzero weights, in the order of `keys`."""
        return tuple(weight for _, weight in self.items())

    def get(self, outcome: Any, default: Any = None) -> Any:
        """The weight of an outcome in the support, and otherwise `default`.

        >>> Dist({"a": 1, "b": 0}).get("b", "never")
        'never'
        """
        if outcome not in self:
            return default
        return self[outcome]

    def __contains__(self, outcome: object) -> bool:
        if self.space.continuous:
            if probing():
                self._guard_keys(outcome)
                self._note_support()
            return outcome in self.space and not is_zero(self._weight(outcome))
        if probing():
            return outcome in self.support
        return outcome in self.space and bool(self.table.get(self.space.read(outcome)))

    def matrix(self) -> Expr:
        """The weights as a SymPy matrix of one row, in the order of the space.

        >>> uniform(Fin(2)).matrix()
        Matrix([[1/2, 1/2]])
        """
        return _above.arrays.state_matrix(self)

    def to_numpy(self, dtype: Any = object) -> Any:
        """The weights as a flat NumPy array of `Fraction` objects, or of the given `dtype`.

        >>> uniform(Fin(2)).to_numpy(float).tolist()
        [0.5, 0.5]
        """
        return _above.arrays.to_numpy(self, dtype)

    def to_pandas(self, dtype: Any = object) -> Any:
        """The weights as a pandas `Series` by outcome, of `Fraction` objects or of `dtype`.

        >>> Dist({"a": 0.25, "b": 0.75}).to_pandas(float).to_dict()
        {'a': 0.25, 'b': 0.75}
        """
        return _above.frames.to_pandas(self, dtype)

    def sample(self, count: int, *, seed: Any = None) -> list[Any]:
        """Independent draws, with exact probabilities. The same seed gives the same draws.

        >>> Dist({"a": 1, "b": 0}).sample(3, seed=0)
        ['a', 'a', 'a']
        """
        from catprob.states.sampling import sample

        return sample(self, count, seed)

    def sample_signed(self, count: int, *, seed: Any = None) -> list[tuple[Any, Number]]:
        """Outcomes with signed weights, such that `weight * f(outcome)` has the mean of `f`.

        >>> sorted(set(SignedDist({"a": 2, "b": -1}).sample_signed(100, seed=0)))
        [('a', Fraction(3, 1)), ('b', Fraction(-3, 1))]
        """
        from catprob.states.sampling import sample_signed

        return sample_signed(self, count, seed)

    def __len__(self) -> int:
        return len(self.support)

    def __bool__(self) -> bool:
        return True

    def __array__(self, dtype: object = None, copy: object = None) -> Any:
        """To NumPy a state is one object, and not the list of its outcomes."""
        return as_one_entry(self)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.support)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Discrete):
            return NotImplemented
        if self is other:
            return True
        generic = probing() and (self.free_blocks() or other.free_blocks())
        with watching(None):
            mine, theirs = self, other
            if self.space.continuous != other.space.continuous:
                # One side may list as labels what the other has as numbers of the interval.
                space = self.space if self.space.continuous else other.space
                with suppress(SpaceError):
                    mine, theirs = self.over(space), other.over(space)
            equal = not any(True for _ in mine.table.differences(theirs.table))
        if generic and not equal:
            refuse("compares points")
        return equal

    @cached_property
    def _hash(self) -> int:
        with watching(None):
            plain = self.table.numeric and not self.space.continuous
            return hash_of_atoms(raw_items(self), plain)

    def __hash__(self) -> int:
        if probe := probing():
            if self.free_blocks():
                probe.hashes += 1
            else:
                note_watched(self)
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return self.unchecked, (self.space, self.table), self._pickled_assumptions()

    def __str__(self) -> str:
        return ket_text(raw_items(self), point_names(self))

    def __repr__(self) -> str:
        entries = raw_items(self)
        if self.is_literal():
            body = text_literal(str(self))
        else:
            body = "{" + ", ".join(f"{code(x)}: {weight_code(w)}" for x, w in entries) + "}"
        return f"{type(self).__name__}({body}{over_clause(self.space, [x for x, _ in entries])})"


Mapping.register(Discrete)  # which is what `Counter` asks for
