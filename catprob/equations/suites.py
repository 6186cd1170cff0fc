"""Turning a list of equations into parametrised pytest tests."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from catprob.core.messages import brief, shorten
from catprob.core.spaces.space import Space
from catprob.equations.checking import Equation
from catprob.equations.sides import On, domains
from catprob.errors import SpaceError, UndecidableError, import_extra


def equation_tests(
    equations: Iterable[Equation | tuple[Equation, On]],
    *,
    holds: bool = True,
    given: object = (),
    conditionals: bool = False,
) -> Callable[..., None]:
    """A test function with one case for each equation and domain. Assign it to a `test_` name.

    An entry is a typed `Equation`, or a pair of one and its `on`. With `holds=False` each case
    must be refuted. A symbolic equation goes to `prove`, with `given` and `conditionals`.

    >>> test_draws = equation_tests([(Equation(DD @ mn[3], mn[2]), [D(Fin(2)), D(Fin(3))])])
    """
    pytest = import_extra("pytest", "testing")
    assumed = list(given) if isinstance(given, Iterable) else [given]
    cases = []
    for entry in equations:
        equation, on = entry if isinstance(entry, tuple) and len(entry) == 2 else (entry, None)
        if not isinstance(equation, Equation):
            raise SpaceError(f"{brief(entry)} is no test: give an Equation, or (Equation, on)")
        name = equation.name or shorten(str(equation), 100)
        for space in domains(on):
            cases.append(
                pytest.param(equation, space, id=f"{name} on {space!r}" if space else name)
            )
    if not cases:
        raise UndecidableError("there are no equations, so nothing would be checked: give some")

    def test(equation: Equation, on: Space | None) -> None:
        __tracebackhide__ = True
        if assumed or conditionals:
            verdict = equation.prove(on, assumed, conditionals=conditionals)
        else:
            verdict = equation.check(on)
        if (verdict.counterexample is None) != holds:
            raise AssertionError(
                str(verdict) if holds else f"expected a refutation, but: {verdict}"
            )

    marked: Any = pytest.mark.parametrize(("equation", "on"), cases)(test)
    return marked  # type: ignore[no-any-return]
