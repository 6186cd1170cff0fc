"""Makes a failed `assert f == g` or `assert check(...)` show its counterexample.

pytest loads this in every project, so it imports the rest of catprob only once a test has.
"""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Generator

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
    """pytest has no hook for a bare `assert`, and its message cuts a long verdict short.

    So the last false verdict is added in full, if that message shows its start or an equation.
    """
    last: deque[object] = deque(maxlen=1)
    refutation_listeners.append(last.append)
    try:
        return (yield)
    except AssertionError as error:
        for verdict in map(str, last):
            if verdict.partition("\n")[0][:60] in str(error) or "<Equation " in str(error):
                error.add_note(verdict)
        raise
    finally:
        refutation_listeners.remove(last.append)
