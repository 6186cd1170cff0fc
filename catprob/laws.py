"""Suites of laws for any monad, evaluated with `unit` and `bind` alone.

No box is dropped or reordered, whatever the monad's flags say. A monad has infinitely many values,
so a law is tried on the units and on `values`, and on channels made of them. A failure is a
refutation; a success covers those cases only, and the report says how many.
For `G` and `SG` the cases include measures on a simplex.

>>> laws.markov_laws(Subdistribution()).failures
['affineness']
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs

from catprob.channels.channel import Channel
from catprob.core.messages import brief
from catprob.core.monad import Monad
from catprob.core.spaces.fin import Fin
from catprob.core.spaces.space import I, Space, as_space
from catprob.core.wiring import flatten
from catprob.equations.assertion import Assertion, Category, Region
from catprob.equations.quotes import quote
from catprob.equations.verdict import Counterexample, Verdict, combined
from catprob.errors import DomainError, SpaceError
from catprob.probability.backends import backend, by_bind
from catprob.probability.monads import Probability
from catprob.states.dist import Simplex
from catprob.states.measures.dirichlet_laws import dirichlet
from catprob.states.measures.measure import uniform

__all__ = [
    "Report",
    "affineness",
    "commutativity",
    "comonoid_laws",
    "declared_laws",
    "markov_laws",
    "monad_laws",
    "positivity",
]

_MOST_MAPS = 16
_TWO = Fin(2)

Case = tuple[Any, Any, Any]
"""What a law was tried on, and the two monadic values that it equates."""


@attrs.frozen(eq=False, repr=False)
class Report(Mapping[str, Verdict]):
    """A `Verdict` for each law, by name. It is true if they all are.

    >>> report = laws.monad_laws(D)
    >>> list(report), bool(report["left unit"])
    (['left unit', 'right unit', 'associativity'], True)
    """

    _verdicts: dict[str, Verdict]

    def __getitem__(self, law: str) -> Verdict:
        return self._verdicts[law]

    def __iter__(self) -> Iterator[str]:
        return iter(self._verdicts)

    def __len__(self) -> int:
        return len(self._verdicts)

    @property
    def failures(self) -> list[str]:
        """The names of the laws that fail."""
        return [law for law, verdict in self.items() if verdict.counterexample is not None]

    def __bool__(self) -> bool:
        return all(self.values())

    def __or__(self, other: Report) -> Report:
        return Report({**self, **other})

    def __repr__(self) -> str:
        return "\n".join(map(str, self.values()))


class _Bench:
    """A monad with sample elements, sample values and sample maps."""

    def __init__(self, monad: Monad, values: Iterable[Any] | None, over: Space) -> None:
        self.monad, self.space = monad, over
        self.elements, effects = self._samples(values)
        if not effects:
            raise DomainError(
                f"{monad!r} has no values to try but units, which satisfy every law: pass "
                f"values=[...] with outcomes in {over!r}, or define its examples()"
            )
        self.values = [*map(monad.unit, self.elements), *map(monad.coerce, effects)]
        self.maps = self._maps()

        # The structure is made of real boxes here, so that it too goes through unit and bind.
        self.idn = self.box(lambda x: x, over, over)
        self.copy = self.box(lambda x: (x, x), over, over * over)
        self.discard = self.box(lambda _: (), over, I)
        self.swap = self.box(lambda x, y: (y, x), over * over, over * over)

    def _samples(self, values: Iterable[Any] | None) -> tuple[list[Any], list[Any]]:
        elements = list(self.space)
        return elements, list(self.monad.examples(elements) if values is None else values)

    def _maps(self) -> list[Any]:
        choices, size = len(self.values), len(self.elements)
        if choices**size <= _MOST_MAPS * 4:
            rows = list(itertools.product(self.values, repeat=size))
        else:  # every pair of values occurs at the first two inputs
            pairs = itertools.product(range(choices), repeat=2)
            rows = [
                tuple(self.values[(a + i * b) % choices] for i in range(size)) for a, b in pairs
            ]
        return [dict(zip(self.elements, row, strict=True)) for row in rows]

    def differ(self, lhs: Any, rhs: Any) -> bool:
        return backend(self.monad).difference(lhs, rhs, self.space) is not None

    def box(self, fn: Callable[..., Any], dom: Space, cod: Space) -> Channel:
        return Channel(lambda *args: self.monad.unit(fn(*args)), dom, cod, self.monad)

    def function(self, table: Any) -> Callable[[Any], Any]:
        return lambda x: table[self.space.read(x)]

    def state(self, value: Any) -> Channel:
        return Channel(lambda: value, I, self.space, self.monad, "m")

    def run(self, channel: Channel) -> Any:
        return by_bind(flatten(channel.term), self.monad, ())

    def on_states(
        self, count: int, sides: Callable[..., tuple[Channel, Channel]]
    ) -> Iterator[Case]:
        for values in itertools.product(self.values, repeat=count):
            lhs, rhs = sides(*map(self.state, values))
            yield values[0] if count == 1 else values, self.run(lhs), self.run(rhs)

    def verdict(self, law: str, cases: Iterable[Case]) -> Verdict:
        count, found = 0, None
        for tried, lhs, rhs in cases:
            count += 1
            if self.differ(lhs, rhs):
                found = Counterexample(tried, None, lhs, rhs, "value")
                break
        samples = Region(quote(self.space), samples_of=repr(self.monad))
        about = Assertion(words=law, domains=(samples,), category=Category.of(self.monad))
        return Verdict.of(about, count, found)


class _MeasureBench(_Bench):
    """The bench for `G` and `SG` on a simplex. Its maps are formulas, known by their names."""

    def _samples(self, values: Iterable[Any] | None) -> tuple[list[Any], list[Any]]:
        assert isinstance(self.space, Simplex) and isinstance(self.monad, Probability)
        colours = self.space.base
        centre, self.flat = uniform(colours), uniform(self.space)
        fractional = dirichlet([Fraction(1 + 2 * i, 2) for i in range(colours.size)], colours)
        share = Fraction(2) if self.monad.signed else Fraction(1, 3)
        parts = [self.monad.unit(centre), self.flat]
        mixed = self.monad.bind({0: 1 - share, 1: share}, parts.__getitem__)
        return [centre], [fractional, mixed] if values is None else list(values)

    def _maps(self) -> list[Any]:
        monad, colours = self.monad, self.elements[0].space

        def learned(colour: Any) -> Any:
            return dirichlet([1 + (x == colour) for x in colours], colours)

        self.formulas: dict[str, Callable[[Any], Any]] = {
            "keep the point": monad.unit,
            "keep the point or draw another": lambda r: monad.bind(
                r, lambda x: monad.unit(r) if x == colours.listing[0] else self.flat
            ),
            "draw a point from the posterior of one ball": lambda r: monad.bind(r, learned),
        }
        return list(self.formulas)

    def function(self, table: Any) -> Callable[[Any], Any]:
        return self.formulas[table]

    def differ(self, lhs: Any, rhs: Any) -> bool:
        return bool(lhs != rhs)


def _suite(
    monad: Monad,
    values: Sequence[Any] | None,
    over: Space | None,
    laws: Callable[[_Bench], Mapping[str, Iterable[Case]]],
) -> Report:
    if not isinstance(monad, Monad):
        raise SpaceError(f"{brief(monad)} is no monad: give an instance of a Monad subclass")
    has_measures = isinstance(monad, Probability) and monad.continuous
    if over is None:
        spaces = [_TWO, Simplex(_TWO)] if has_measures and values is None else [_TWO]
    else:
        spaces = [as_space(over, "over=")]
    verdicts: dict[str, list[Verdict]] = {}
    for space in spaces:
        on_simplex = has_measures and isinstance(space, Simplex)
        if len(space.wires) != 1 or not (space.finite or on_simplex):
            raise SpaceError(
                f"{space!r} is not one finite wire: give over=Fin(...), or for G and SG a simplex"
            )
        bench = (_MeasureBench if on_simplex else _Bench)(monad, values, space)
        for law, cases in laws(bench).items():
            earlier = verdicts.setdefault(law, [])
            if all(verdict.counterexample is None for verdict in earlier):
                earlier.append(bench.verdict(law, cases))
    return Report({law: combined(parts) for law, parts in verdicts.items()})


def monad_laws(
    monad: Monad, values: Sequence[Any] | None = None, over: Space | None = None
) -> Report:
    """The two unit laws and associativity.

    `values` are monadic values with outcomes in `over`; by default the monad's `examples`. By
    default `over` is `Fin(2)`, and for `G` and `SG` also `D(Fin(2))`. Every suite takes the same
    arguments.

    >>> monad_laws(NonEmptyPowerset()).failures
    []
    """
    return _suite(monad, values, over, _monad_cases)


def _monad_cases(bench: _Bench) -> dict[str, Iterable[Case]]:
    unit, bind, call = bench.monad.unit, bench.monad.bind, bench.function
    some = bench.maps[:: 1 + len(bench.maps) // _MOST_MAPS // 2]

    def associativity(m: Any, f: Any, g: Any) -> Case:
        nested = bind(m, lambda x: bind(call(f)(x), call(g)))
        return (m, f, g), bind(bind(m, call(f)), call(g)), nested

    starts = itertools.product(bench.maps, bench.elements)
    return {
        "left unit": (((x, f), bind(unit(x), call(f)), call(f)(x)) for f, x in starts),
        "right unit": ((m, bind(m, unit), m) for m in bench.values),
        "associativity": itertools.starmap(
            associativity, itertools.product(bench.values, bench.maps, some)
        ),
    }


def commutativity(
    monad: Monad, values: Sequence[Any] | None = None, over: Space | None = None
) -> Report:
    """Whether two effects may run in either order.

    >>> bool(laws.commutativity(S))
    True
    """

    def cases(bench: _Bench) -> dict[str, Iterable[Case]]:
        return {"commutativity": bench.on_states(2, lambda m, n: (bench.swap @ (m * n), n * m))}

    return _suite(monad, values, over, cases)


def affineness(
    monad: Monad, values: Sequence[Any] | None = None, over: Space | None = None
) -> Report:
    """Whether an effect whose outcome is discarded is no effect.

    >>> affineness(Subdistribution()).failures
    ['affineness']
    """

    def cases(bench: _Bench) -> dict[str, Iterable[Case]]:
        return {"affineness": bench.on_states(1, lambda m: (bench.discard @ m, m**0))}

    return _suite(monad, values, over, cases)


def comonoid_laws(
    monad: Monad, values: Sequence[Any] | None = None, over: Space | None = None
) -> Report:
    """That `copy` and `discard` are a commutative comonoid, compatible with the tensor.

    >>> bool(laws.comonoid_laws(NonEmptyPowerset()))
    True
    """
    return _suite(monad, values, over, _comonoid_cases)


def _comonoid_cases(bench: _Bench) -> dict[str, Iterable[Case]]:
    idn, copy, discard, swap = bench.idn, bench.copy, bench.discard, bench.swap
    both = (idn * swap * idn) @ (copy * copy)
    whole = bench.box(lambda x, y: (x, y, x, y), bench.space**2, bench.space**4)
    return {
        "counit": bench.on_states(1, lambda m: ((discard * idn) @ copy @ m, m)),
        "coassociativity": bench.on_states(
            1, lambda m: ((copy * idn) @ copy @ m, (idn * copy) @ copy @ m)
        ),
        "cocommutativity": bench.on_states(1, lambda m: (swap @ copy @ m, copy @ m)),
        "copy of a tensor": bench.on_states(2, lambda m, n: (whole @ (m * n), both @ (m * n))),
    }


def markov_laws(
    monad: Monad, values: Sequence[Any] | None = None, over: Space | None = None
) -> Report:
    """That the channels form a Markov category: all four suites above.

    >>> bool(laws.markov_laws(D))
    True
    """
    suites = (commutativity, affineness, comonoid_laws)
    report = monad_laws(monad, values, over)
    for suite in suites:
        report |= suite(monad, values, over)
    return report


def positivity(
    monad: Monad, values: Sequence[Any] | None = None, over: Space | None = None
) -> Report:
    """Whether a deterministic result is independent of what it was computed from.

    >>> bool(positivity(D)), bool(positivity(S))
    (True, False)
    """

    def cases(bench: _Bench) -> Iterator[Case]:
        space, run = bench.space, bench.run
        for value, table in itertools.product(bench.values, bench.maps):
            m, f = bench.state(value), Channel(bench.function(table), space, space, monad)
            if not backend(monad).difference(run(bench.copy @ f @ m), run((f @ m) ** 2), space**2):
                yield (value, table), run((bench.idn * f) @ bench.copy @ m), run(m * (f @ m))

    return _suite(monad, values, over, lambda bench: {"positivity": cases(bench)})


def declared_laws(
    monad: Monad, values: Sequence[Any] | None = None, over: Space | None = None
) -> Report:
    """What evaluation relies on: the monad laws, and the law of each flag that is set.

    >>> bool(laws.declared_laws(Subdistribution()))
    True
    """
    report = monad_laws(monad, values, over)
    for flag, suite in ((monad.commutative, commutativity), (monad.affine, affineness)):
        if flag:
            report |= suite(monad, values, over)
    return report
