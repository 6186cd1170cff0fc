"""`check`, `==` and `Equation`."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import attrs

from catprob import _above
from catprob.channels.channel import Channel, of_term
from catprob.channels.fitting import fit_state
from catprob.channels.operators import as_channel
from catprob.channels.program import evaluating
from catprob.equations.judging import Finding, Judge
from catprob.equations.running import run
from catprob.equations.sides import On, Side, domains, require_typed, unify
from catprob.equations.verdict import Verdict, combined
from catprob.errors import SpaceError, ascii_text
from catprob.reasoning.updates import as_state
from catprob.values.covering import cover
from catprob.values.generic import substitute_in
from catprob.values.ket_printer import brief, shorten
from catprob.values.normal_form import bound_in
from catprob.values.ratio import FREE, Block
from catprob.values.spaces import WIRE, Space
from catprob.values.state import State

if TYPE_CHECKING:
    from concurrent.futures import Executor


def side_text(side: Side) -> str:
    return shorten(str(side), 300)


def _support(prior: State) -> list[Any]:
    """The outcomes of a state, with a generic point for each random one."""
    outcomes = [x for x, _ in prior._table.numerators()]
    images = {b: Block.for_check(b.base, FREE).variables() for b in bound_in(tuple(outcomes))}
    return [substitute_in(x, images) for x in outcomes]


def decide(
    judge: Judge,
    claim: Callable[[Finding], str],
    prior: State | None = None,
    progress: bool = False,
    executor: Executor | None = None,
) -> Verdict:
    """Put every input of the judge's domain before it, or every outcome of the prior."""
    dom = judge.dom

    def attempt(cases: Space | list[Any]) -> Finding:
        count = len(cases) if isinstance(cases, list) else cases.size
        return run(judge, map(dom._unpack, cases), count, progress, executor)

    if prior is not None:
        where, finding = f"the support of {brief(prior)}", attempt(_support(prior))
    else:
        finding = attempt(cover(dom))
        if finding.interior_only:
            finding = attempt(cover(dom, faces=True))
        where = shorten(repr(dom))
        if finding.counterexample is None and dom._continuous:
            where += ", at every point"
    return Verdict(
        claim(finding), (where,), finding.cases, finding.counterexample, finding.assumptions
    )


def _typed(
    sides: Sequence[Side], on: Space | None, prior: State | None
) -> tuple[Judge, State | None]:
    if prior is not None:
        lead = of_term(unify(sides, on)[0][0])
        bare = lead._term.dom is WIRE and len(prior.space.wires) != 1
        term, prior = fit_state((lead.on(prior.space) if bare else lead)._term, prior)
        on = term.dom
    terms, monad = unify(sides, on)
    require_typed(terms)
    return Judge(terms, monad), prior


def _check_chain(
    sides: Sequence[Side],
    on: On,
    almost_surely: Side | None,
    progress: bool,
    executor: Executor | None,
) -> Verdict:
    def claim(finding: Finding) -> str:
        shown = sides[finding.step : finding.step + 2] if finding.counterexample else sides
        return " = ".join(map(side_text, shown))

    spaces = domains(on)
    with evaluating():
        prior = None if almost_surely is None else as_state(almost_surely)
        tasks = [_typed(sides, space, prior) for space in spaces]
        for judge, _ in tasks if prior is None and len(tasks) > 1 else ():
            cover(judge.dom)  # a domain that cannot be covered is refused before any work
        verdicts = []
        for judge, state in tasks:
            verdicts.append(decide(judge, claim, state, progress, executor))
            if verdicts[-1].counterexample is not None:
                break
    return combined(verdicts)


def check(
    lhs: Side,
    rhs: Side,
    on: On = None,
    almost_surely: Side | None = None,
    *,
    progress: bool = False,
    executor: Executor | None = None,
) -> Verdict:
    """Prove or refute `lhs = rhs`; what cannot be decided raises `UndecidableError`.

    `on` is a space or a list of spaces, and may be left out if a side is typed.
    `almost_surely=prior` compares on that state's support only. `progress` shows a bar, and
    `executor` spreads the inputs over any `concurrent.futures` executor.

    >>> check(hg[2] @ mn[5], mn[2], on=D(Fin(3)))
    True: hg[2] @ mn[5] = mn[2] on D(Fin(3)), at every point (1 case)
    >>> check(shg[2] @ DD, shg[2], on=M[2](Fin(2))).counterexample.input
    Multiset("2|0>", over=Fin(2))
    """
    return _check_chain([lhs, rhs], on, almost_surely, progress, executor)


def equal(lhs: Channel, rhs: Side) -> bool:
    """`lhs == rhs`. Different types mean unequal; an error inside a side is still an error."""
    try:
        unify([lhs, rhs], None)
    except SpaceError:
        return False
    return check(lhs, rhs).counterexample is None


@attrs.frozen(eq=False, repr=False, init=False)
class Equation:
    """A chain `a = b = c = ...` to check and to draw.

    >>> Equation(flrn @ hg[2] @ hg[3], flrn @ hg[2], flrn).check(on=M[4](Fin(2))).cases
    5
    """

    sides: tuple[Side, ...]
    name: str | None

    def __init__(self, *sides: Side, name: str | None = None) -> None:
        if len(sides) < 2:
            raise SpaceError(f"an equation needs two sides or more, not {len(sides)}: give them")
        for side in sides:
            as_channel(side)
        object.__setattr__(self, "sides", sides)
        object.__setattr__(self, "name", name)

    def check(
        self,
        on: On = None,
        almost_surely: Side | None = None,
        *,
        progress: bool = False,
        executor: Executor | None = None,
    ) -> Verdict:
        """Check every equals sign, as `check` does. A false verdict names the one that fails."""
        verdict = _check_chain(self.sides, on, almost_surely, progress, executor)
        return (
            attrs.evolve(verdict, claim=f"{self.name}: {verdict.claim}") if self.name else verdict
        )

    def on(self, space: Space) -> Equation:
        """The equation with its domain fixed."""
        return Equation(*map(of_term, unify(self.sides, space)[0]), name=self.name)

    def __bool__(self) -> bool:
        """So that `assert Equation(f, g)` cannot pass unchecked."""
        return bool(self.check())

    def __str__(self) -> str:
        chain = " = ".join(map(str, self.sides))
        return ascii_text(f"{self.name}: {chain}") if self.name else chain

    def __repr__(self) -> str:
        return f"<Equation {shorten(str(self), 400)}>"

    def _drawn(self) -> list[Channel]:
        """The sides with what they know of each other's types. Ill-typed ones draw too."""
        try:
            return [of_term(term) for term in unify(self.sides, None)[0]]
        except SpaceError:
            return [as_channel(side) for side in self.sides]

    def to_svg(self, **style: Unpack[_above.Style]) -> str:
        """The sides as string diagrams with `=` between them. `Style` lists the options."""
        return _above.to_svg(self._drawn(), **style)

    def to_tikz(self, **style: Unpack[_above.Style]) -> str:
        """The same picture as a `tikzpicture`."""
        return _above.to_tikz(self._drawn(), **style)

    def save(self, path: str | os.PathLike[str], **style: Unpack[_above.Style]) -> None:
        """Write the picture to a `.svg` file, or as TikZ to a `.tex` or `.tikz` file."""
        _above.save(self._drawn(), path, **style)

    def _repr_svg_(self) -> str | None:
        return _above.preview(self._drawn())
