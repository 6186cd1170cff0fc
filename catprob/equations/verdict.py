"""The answer of a check."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, Self

import attrs

from catprob import _above
from catprob._moved import restore_fields
from catprob.algebra.symbols import Expr
from catprob.channels.channel import Channel
from catprob.core.members import Public
from catprob.core.messages import brief, code, shorten
from catprob.equations import wording
from catprob.equations.assertion import Assertion, Region
from catprob.equations.listeners import refutation_listeners
from catprob.equations.quotes import Quote, quote_value
from catprob.equations.wording import Remark
from catprob.errors import SpaceError, ascii_text


def _instance_quote(value: object) -> Quote[Any]:
    """A size or a space as it prints, and a channel as its matrix or else as its values."""
    if not isinstance(value, Channel):
        return quote_value(value)
    dom = value.dom
    if not (dom.finite and value.cod.finite) or dom.size * value.cod.size > 512:
        return Quote(str(value), value, value.to_latex)
    with suppress(SpaceError):  # the values of a user's monad need not have weights
        matrix = [list(row) for row in value.raw_matrix()]
        rows = (f"[{', '.join(map(brief, row))}]" for row in matrix)
        return Quote(f"[{', '.join(rows)}]", value, lambda: _above.output.value_latex(matrix))
    return Quote(", ".join(f"{brief(x)} -> {brief(value.at(*dom.unpack(x)))}" for x in dom), value)


@attrs.frozen(repr=False, slots=False)
class Counterexample(Public):
    """At `input`, the two sides give `outcome` the unequal weights `lhs` and `rhs`.

    `kind` is "weight" or "density"; or "mean", when `outcome` is the text of a monomial whose means
    differ; or "value", for a user's monad, when `lhs` and `rhs` are the whole monadic values.

    If the claim was symbolic, `instance` maps each of its names to a size, a space or a channel,
    ready for `subs(**instance)`.

    >>> found = check(hg[2], pol[2], on=M[2](Fin(2))).counterexample
    >>> hg[2](found.input)[found.outcome] == found.lhs != found.rhs
    True
    """

    _internal = "remarks"

    input: Any
    outcome: Any
    lhs: Any
    rhs: Any
    kind: str = "weight"
    instance: Mapping[str, Any] = attrs.field(factory=dict, eq=False)

    __setstate__ = restore_fields

    def _quotes(self) -> list[tuple[str, Quote[Any]]]:
        rows = [(name, _instance_quote(value)) for name, value in self.instance.items()]
        rows += [] if self.input == () else [("input", quote_value(self.input))]
        if self.kind == "mean":
            rows.append(("mean of", Quote(self.outcome)))
        elif self.kind != "value":
            rows.append(("outcome", quote_value(self.outcome)))
        sides = [("left", self.lhs), ("right", self.rhs)]
        return rows + [(f"{side} {self.kind}", quote_value(value)) for side, value in sides]

    def rows(self) -> list[tuple[str, str]]:
        """The parts of the counterexample as text, each with its heading."""
        return [(name, shorten(value.text)) for name, value in self._quotes()]

    def remarks(self) -> list[Remark]:
        """For the library's own modules: the rows, with their formulas."""
        return [Remark(name, [value]) for name, value in self._quotes()]

    def to_latex(self) -> str:
        r"""The rows for the body of a paper. A channel is a matrix with a row for each input.

        >>> r"\frac{1}{3}" in check(hg[2], pol[2], on=M[2](Fin(2)).full).counterexample.to_latex()
        True
        """
        return _above.output.remarks_latex(self.remarks())

    def __str__(self) -> str:
        return "\n".join(f"{name + ':':<15}{value}" for name, value in self.rows())

    def __repr__(self) -> str:
        parts = (
            f"{name}={code(getattr(self, name))}" for name in ("input", "outcome", "lhs", "rhs")
        )
        return f"Counterexample({', '.join(parts)})"


@attrs.frozen(repr=False, slots=False)
class Verdict(Public):
    """True if the claim was proved on all that `covered` lists; else it has a `counterexample`.

    `cases` counts the inputs that were evaluated; a generic point counts once. `assumptions` are
    SymPy expressions that were divided by, and so taken to be nonzero. An entry that is a string
    says what else was taken on trust. `about` is the whole claim, from which the verdict prints.

    >>> verdict = check(flrn @ DD, flrn, on=M[2](Fin(2)))
    >>> bool(verdict), verdict.cases
    (True, 3)
    """

    _internal = "after answer derived of parts remarks restated"

    claim: str
    covered: tuple[str, ...]
    cases: int
    counterexample: Counterexample | Any = None  # so that type checkers allow `.input` on it
    assumptions: tuple[Expr | str, ...] = ()
    _about: Assertion | None = attrs.field(default=None, eq=False, kw_only=True)

    __setstate__ = restore_fields

    @classmethod
    def of(cls, about: Assertion, cases: int, counterexample: Counterexample | None = None) -> Self:
        """For the library's own modules: the verdict on an assertion."""
        return cls(*_in_words(about), cases, counterexample, about.assumptions, about=about)

    def restated(self, about: Assertion) -> Self:
        """For the library's own modules: the same answer to another assertion."""
        claim, covered = _in_words(about)
        return attrs.evolve(
            self, claim=claim, covered=covered, assumptions=about.assumptions, about=about
        )

    def after(self, earlier: Verdict) -> Self:
        """For the library's own modules: this verdict, with a true one on other domains."""
        about = self.about if self.about.refuted_on else self.about.after(earlier.about)
        return attrs.evolve(self.restated(about), cases=earlier.cases + self.cases)

    @property
    def about(self) -> Assertion:
        """The sides, domains, prior, conditions, hypotheses, assumptions and category.

        >>> check(hg[2], shg[2], on=M[2](Fin(2))).about.category.monad
        'S'
        """
        if self._about is None:
            return attrs.evolve(self._recovered(), assumptions=self.assumptions)
        about, (claim, covered) = self._about, _in_words(self._about)
        # A user may have changed these fields with `attrs.evolve`.
        if claim != self.claim:
            about = attrs.evolve(about, name="", sides=(), words=self.claim, step=None, prior=None)
        if covered != self.covered:
            about = attrs.evolve(about, domains=_regions(self.covered), refuted_on=None)
        if about.assumptions is not self.assumptions:
            about = attrs.evolve(about, assumptions=self.assumptions)
        return about

    def _recovered(self) -> Assertion:
        """The record of a verdict that a user made, or that release 0.2 stored."""
        return Assertion(words=self.claim, domains=_regions(self.covered))

    def __bool__(self) -> bool:
        if self.counterexample is None:
            return True
        for listener in refutation_listeners:
            listener(self)
        return False

    def answer(self) -> Remark:
        """For the library's own modules: the first line, without the assumptions."""
        if self.counterexample is not None:
            return Remark("False", wording.failing(self.about))
        cases = f" ({self.cases:,} case{'s' * (self.cases != 1)})"
        return Remark("True", [*wording.holding(self.about, fold=True), cases])

    def remarks(self) -> tuple[list[Remark], list[Remark]]:
        """For the library's own modules: the other lines, above a derivation and below it.

        Those above are the rows of the counterexample, if there is one.
        """
        given, channels = wording.given(self.about), wording.channels(self.about)
        last = channels + wording.shortening([self.answer(), *given, *channels])
        if self.counterexample is None:
            return given, last
        return self.counterexample.remarks(), given + last

    def headline(self) -> str:
        """The answer on one line: the first of its text, and any hypotheses of a true claim.

        >>> f, g = (Channel.abstract(name, Fin(2), Fin(2)) for name in "fg")
        >>> print(prove(f @ f, g @ g, given=Equation(f, g)).headline())
        True: f @ f = g @ g on Fin(2), for all f and g, if f = g on Fin(2)
        """
        provided = wording.provided(self.about) if self.counterexample is None else []
        return self._first_line() + wording.text_of(provided)

    def _first_line(self) -> str:
        true = self.counterexample is None
        return f"{self.answer()}{wording.assuming(self.assumptions) if true else ''}"

    def _text(self, body: Sequence[str] = ()) -> str:
        above, below = self.remarks()
        first = map(str, above) if self.counterexample is None else [str(self.counterexample)]
        lines = [line for part in (*first, *body, *below) for line in str(part).splitlines()]
        return ascii_text("\n  ".join([self._first_line(), *lines]))

    def __str__(self) -> str:
        return self._text()

    def __repr__(self) -> str:
        return str(self)

    def to_latex(self) -> str:
        r"""The whole verdict, for the body of a paper that loads `amsmath` and `amssymb`.

        >>> r"\mathit{hg}[2] = \mathit{shg}[2]" in check(hg[2], shg[2], on=M[2](Fin(2))).to_latex()
        True
        """
        return _above.output.verdict_latex(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the verdict as an entry of a report, to a file whose name ends in .html or .tex.

        A proof that is a chain of string diagrams can also be saved as .svg or, with the `plot`
        extra, as .png or .pdf.
        """
        _above.saving.save(self, path)

    def _repr_html_(self) -> str:
        return _above.output.verdict_html(self)


def _regions(covered: Sequence[str]) -> tuple[Region, ...]:
    return tuple(map(wording.region_of, covered))


def _in_words(about: Assertion) -> tuple[str, tuple[str, ...]]:
    """What `claim` and `covered` say of an assertion."""
    regions = about.domains if about.refuted_on is None else [about.refuted_on]
    return wording.text_of(wording.statement(about)), tuple(map(wording.covered, regions))


def combined(verdicts: Sequence[Verdict]) -> Verdict:
    """One verdict for a claim on several domains. Only the last may be false."""
    half = len(verdicts) // 2  # one by one, each step would write out all the domains before it
    return combined(verdicts[half:]).after(combined(verdicts[:half])) if half else verdicts[0]
