"""The one way to the z3 solver, which leaves the rest of the user's program as it was.

catprob sets no global option of z3, and uses contexts of its own. z3 would take over Ctrl-C while
it works and answer "unknown", so every solver here leaves that signal to Python.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

from catprob.errors import UndecidableError

T = TypeVar("T")

_SECONDS_BETWEEN_LOOKS = 0.05


def in_own_context(work: Callable[[Any], T]) -> T:
    """Run `work(context)` with a new context of z3. Ctrl-C stops it at once.

    Python acts on a signal only between calls into z3, so the work runs in a second thread while
    this one waits. The result must hold no object of z3.
    """
    from concurrent.futures import ThreadPoolExecutor, wait

    import z3

    context = z3.Context()
    with ThreadPoolExecutor(1) as thread:
        job = thread.submit(work, context)
        try:
            while not job.done():
                wait([job], _SECONDS_BETWEEN_LOOKS)
        finally:
            while not job.done():
                context.interrupt()
                wait([job], _SECONDS_BETWEEN_LOOKS)
        return job.result()


def real_solver(context: Any, effort: int, milliseconds: int, tactic: str | None = None) -> Any:
    """A solver for polynomial constraints on real numbers. `effort` is z3's own measure of work."""
    import z3

    solver = z3.Tactic(tactic, context).solver() if tactic else z3.SolverFor("QF_NRA", ctx=context)
    solver.set(rlimit=effort, timeout=milliseconds, ctrl_c=False)
    return solver


class _IntegerSolver:
    """Answers many small questions, since making a solver costs more than one of them."""

    def __init__(self) -> None:
        import z3

        self.solver, self.declared = z3.SimpleSolver(z3.Context()), 0
        self.solver.set(ctrl_c=False)

    def answer(self, unknowns: int, constraints: str) -> str:
        new = "".join(f"(declare-const v{i} Int)" for i in range(self.declared, unknowns))
        self.declared = max(self.declared, unknowns)
        self.solver.push()
        self.solver.from_string(f"{new}(assert (and true {constraints}))")
        answer = str(self.solver.check())
        self.solver.pop()
        return answer


_idle = threading.local()


@lru_cache(maxsize=2**14)
def has_integer_solution(unknowns: int, constraints: str) -> bool:
    """Whether integers `v0`, `v1`, ... meet some linear constraints, written in SMT-LIB."""
    # A solver that is interrupted still holds its constraints, so it is not put back.
    solver = vars(_idle).pop("solver", None) or _IntegerSolver()
    answer = solver.answer(unknowns, constraints)
    _idle.solver = solver
    if answer not in ("sat", "unsat"):
        raise UndecidableError(f"z3 answered {answer!a} about these sizes: simplify the conditions")
    return answer == "sat"
