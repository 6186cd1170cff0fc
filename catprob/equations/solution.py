"""The answer of `Equation.solve`: a channel, or a certificate that there is none."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import attrs

from catprob import _above
from catprob._moved import restore_fields
from catprob.channels.channel import Channel
from catprob.core.members import Public
from catprob.core.messages import brief, shorten
from catprob.equations import wording
from catprob.equations.assertion import Assertion
from catprob.equations.quotes import quote_value
from catprob.equations.wording import Phrase, Remark
from catprob.errors import ascii_text

_MOST_LINES = 12


def _folded(lines: list[str], attribute: str) -> list[str]:
    if len(lines) > _MOST_LINES:
        lines = [
            *lines[: _MOST_LINES - 1],
            f"and {len(lines) - _MOST_LINES + 1} more ({attribute})",
        ]
    return [f"  {shorten(line)}" for line in lines]


def _at(x: object) -> str:
    return "" if x == () else f"at {brief(x)}: "


def _at_phrase(x: object) -> Phrase:
    return [] if x == () else ["at ", quote_value(x), ": "]


def _amount(number: Fraction) -> str:
    """A long fraction is hard to compare by eye, so its decimals stand beside it."""
    if number.denominator < 1000 or abs(number) > 10**9:
        return brief(number)
    return f"{brief(number)} (about {float(number):.6g})"


@attrs.frozen(repr=False, slots=False)
class Certificate(Public):
    """Why no channel solves an equation: payoffs with which its sides cannot earn the same.

    `payoffs[i][x][y]` is the payoff of the output y at the input x, for equals sign number i,
    counted from 0. Missing payoffs are 0. A channel earns its expected payoff at an input that is
    drawn uniformly from those listed.

    If there are two sides and only one has the unknown, the other earns `needed`, and this one
    earns at most `best`, which is less. Otherwise `needed` is 0, and `best` bounds what the left
    sides of all equals signs earn, less what their right sides earn.

    >>> guess = Channel.abstract("guess", I, Fin(2))
    >>> certificate = Equation(guess @ discard, idn.on(Fin(2))).solve(guess).certificate
    >>> certificate.best < certificate.needed
    True
    """

    _internal = "remarks"

    payoffs: tuple[Mapping[Any, Mapping[Any, Fraction]], ...]
    best: Fraction
    needed: Fraction
    unknown: str
    rivals: tuple[str, str] | None = None
    """The text of the side with the unknown, and of the side without, if there are just those."""

    __setstate__ = restore_fields

    def _table(self, between: str) -> Iterator[Phrase]:
        for step, table in enumerate(self.payoffs, 1):
            sign = f"equals sign {step}, " if len(self.payoffs) > 1 else ""
            for x, row in table.items():
                paid: Phrase = []
                for y, payoff in row.items():
                    paid += [between, quote_value(y), " pays ", quote_value(payoff)]
                yield [sign, *_at_phrase(x), *(paid[1:] or ["nothing is paid"])]

    def _argument(self) -> tuple[str, list[str]]:
        """The sentence before the payoffs, and those after them."""
        count = len(self.payoffs[0])
        draw = f"Draw one of these {count} inputs uniformly, and read" if count > 1 else "Read"
        best, whatever = _amount(self.best), f"whatever {self.unknown} is"
        if self.rivals is None:
            end = [
                "Take what the left of each equals sign earns on average, less the right.",
                f"The total would have to be 0. But it is at most {best}, {whatever}.",
            ]
        else:
            end = [
                f"On average {self.rivals[1]} earns {_amount(self.needed)}.",
                f"But {self.rivals[0]} earns at most {best}, {whatever}.",
            ]
        return f"{draw} the output as an action with these payoffs:", end

    def remarks(self) -> list[Remark]:
        """For the library's own modules: the whole argument, with its formulas."""
        start, end = self._argument()
        payoffs = [Remark("Payoffs", row) for row in self._table("; ")]
        return [Remark("Certificate", [start]), *payoffs, Remark("Earnings", [" ".join(end)])]

    def __str__(self) -> str:
        start, end = self._argument()
        table = _folded(list(map(wording.text_of, self._table(", "))), "see .certificate.payoffs")
        return ascii_text("\n".join([start, *table, *end]))

    __repr__ = __str__


@attrs.frozen(eq=False, repr=False, slots=False)
class Solution(Public):
    """True if some channel solves the equation. Then `channel` is one, and `check` confirmed it.

    `other` is a second such channel, or None if it is proved that there is no second one. A false
    answer has None as its `channel`, and a `certificate` that shows why.

    >>> start = Channel.abstract("start", I, Fin(2))
    >>> step = Channel.from_matrix([["1/2", "1/2"], ["1/3", "2/3"]], Fin(2), Fin(2), name="step")
    >>> Equation(step @ start, start).solve(start)
    True: exactly one channel start: I -> Fin(2) in D solves step @ start = start
      start is
        2/5|0> + 3/5|1>
    """

    _internal = "answer remarks solvers"

    unknown: str
    """The name of the unknown, with its type and the monad in which it was sought."""
    about: Assertion
    """The equation, with its domain, its prior and its assumptions."""
    channel: Channel | Any = None  # so that type checkers allow `@` on it
    other: Channel | None = None
    certificate: Certificate | None = None
    sought: Phrase = attrs.field(factory=list, kw_only=True)
    """What `unknown` says, with the formulas of the spaces."""

    __setstate__ = restore_fields

    @property
    def unique(self) -> bool:
        """Whether exactly one channel solves the equation."""
        return self.channel is not None and self.other is None

    def __bool__(self) -> bool:
        return self.channel is not None

    def _rows(self) -> list[tuple[Any, Any]]:
        """Each input of the channel, with what it gives there."""
        dom = self.channel.dom
        return [(dom.export(x), self.channel.at(*dom.unpack(x))) for x in dom]

    def _details(self) -> list[str]:
        if self.channel is None:
            return str(self.certificate).splitlines()
        rows = [f"{_at(x)}{state}" for x, state in self._rows()]
        heading = f"{self.channel} is" if self.unique else f"one such {self.channel} is"
        return [heading, *_folded(rows, "see .channel")]

    def solvers(self) -> Phrase:
        """For the library's own modules: how many channels solve it, and of which type."""
        number = "exactly one" if self.unique else "more than one" if self else "no"
        return [f"{number} channel ", *(self.sought or [self.unknown])]

    def answer(self) -> Remark:
        """For the library's own modules: the first line, without the assumptions."""
        return Remark(str(bool(self)), [*self.solvers(), " solves ", *wording.holding(self.about)])

    def remarks(self) -> tuple[list[Remark], list[Remark]]:
        """For the library's own modules: the whole channel or certificate, as `Verdict` has it."""
        if self.certificate is not None:
            return self.certificate.remarks(), []
        heading = str(self.channel) if self.unique else f"one such {self.channel}"
        return [Remark(heading, [*_at_phrase(x), quote_value(y)]) for x, y in self._rows()], []

    def to_latex(self) -> str:
        """The answer with its whole channel or certificate, for the body of a paper."""
        return _above.output.verdict_latex(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as an entry of a report, to a file whose name ends in .html or .tex."""
        _above.saving.save(self, path)

    def __str__(self) -> str:
        headline = f"{self.answer()}{wording.assuming(self.about.assumptions)}"
        return ascii_text("\n  ".join([headline, *self._details()]))

    __repr__ = __str__
