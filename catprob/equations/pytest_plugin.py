"""Makes a failed `assert f == g` or `assert check(...)` show its counterexample.

pytest loads this in every project, so it imports the rest of catprob only once a test has.
"""

from __future__ import annotations

import sys
import traceback
from collections.abc import Generator
from types import FrameType

import pytest

from catprob.equations.listeners import refutation_listeners


def pytest_assertrepr_compare(op: str, left: object, right: object) -> list[str] | None:
    if op != "==" or "catprob.states.state" not in sys.modules:
        return None
    from catprob.channels.channel import Channel
    from catprob.equations.checking import comparison, side_texts
    from catprob.errors import CatProbError
    from catprob.states.state import State

    if not isinstance(left, Channel | State) or not isinstance(right, Channel | State):
        return None
    try:
        details = str(comparison(left, right).counterexample or "")
    except CatProbError as error:
        details = str(error)
    return [" == ".join(side_texts([left, right])), *details.splitlines()]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call() -> Generator[None, None, None]:
    """pytest has no hook for a bare `assert`, so note where each false verdict was tested."""
    last: list[tuple[object, list[tuple[FrameType, int]]]] = []

    def listen(verdict: object) -> None:
        last[:] = [(verdict, list(traceback.walk_stack(sys._getframe(1)))[:4])]

    refutation_listeners.append(listen)
    try:
        return (yield)
    except AssertionError as error:
        *_, place = traceback.walk_tb(error.__traceback__)
        for verdict, callers in last:
            if place in callers:
                error.add_note(str(verdict))
        raise
    finally:
        refutation_listeners.remove(listen)
