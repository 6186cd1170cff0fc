"""z3 works for catprob without changing anything for the rest of the program."""

import signal
import subprocess
import sys
import threading

import pytest
import z3

from catprob.algebra.solver import has_integer_solution, in_own_context, real_solver


def test_the_global_options_stay_and_nothing_is_printed():
    script = """
import z3
before = z3.get_param("timeout"), z3.get_version() < (4, 15) or z3.get_param("ctrl_c")
from catprob import *
K, L = sizes("K L")
assert prove(mn[K] @ DDir, hg[K], on=M[L](objects("X")))
assert before == (z3.get_param("timeout"), z3.get_version() < (4, 15) or z3.get_param("ctrl_c"))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


@pytest.mark.skipif(sys.platform == "win32", reason="sends itself SIGINT")
def test_ctrl_c_stops_a_long_search():
    reasons, main = [], threading.main_thread().ident

    def work(context):
        solver = real_solver(context, 0, 60_000)
        a, b, c, d, e = unknowns = z3.Reals("a b c d e", context)
        first, second = a * a * b - c * d * e, a * b * c - d * d * e + e * e * a - b * b * b
        third = (a - 2 * b + c * d - e * e) * (a * c - b * e)
        solver.add(*(x > 0 for x in unknowns), first**2 + second**2 + third**2 < 0)
        threading.Timer(0.2, signal.pthread_kill, (main, signal.SIGINT)).start()
        solver.check()
        reasons.append(solver.reason_unknown())

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            in_own_context(work)
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(reasons) == 1 and "timeout" not in reasons[0]


def test_an_interrupted_question_leaves_no_constraint_behind(monkeypatch):
    def interrupted(self):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(z3.Solver, "check", interrupted)
        has_integer_solution(1, "(< v0 (- 12345))")
    assert has_integer_solution(2, "(> v0 12345) (= v1 v0)")
    assert not has_integer_solution(1, "(= (* 2 v0) 12345)")
