"""The command, in a pipe and on a terminal."""

import json
import os
import re
import sys
import time

import pytest
from helpers import python

from catprob import __version__
from catprob.__main__ import main

CATALOG = """
from catprob import *
from catprob.catalog import Statement
print("loading")
urns, lemma = M[2](Fin(2)), Proof("f = f", ("I",), 0)
STATEMENTS = [
    Statement("lemma", "Lemma 1", "f = f", lambda: lemma),
    Statement("cone", "Lemma 2", "deleting a ball from n + 1 draws gives n draws, at [bold] points",
              lambda n: Equation(DD @ mn[n + 1], mn[n]), lambda A: D(A), prove=False),
    Statement("non-law", "Remark", "hg = pol", lambda: Equation(hg[2], pol[2]), urns, holds=False),
    Statement("huge", "", "hg = shg", lambda: Equation(hg[1], shg[1]), M[50](Fin(50))),
    Statement("wrong", "Lemma 3", "hg = pol", lambda: Equation(hg[2], pol[2]), urns),
]
"""
# On Linux the loop stays inside C, where Python does not hear Ctrl-C.
ENDLESS = """
import itertools, os, pathlib, sys
from catprob.catalog import Statement
def endless():
    pathlib.Path(__file__).with_name(f"{os.getpid()}.pid").touch()
    return all(itertools.repeat(True) if sys.platform == "linux" else iter(lambda: 1, 0))
STATEMENTS = [Statement(f"endless-{i}", "", "", endless) for i in range(4)]
"""


@pytest.fixture
def catalog(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "own_laws.py").write_text(CATALOG)
    yield ["--catalog", "own_laws.py"]
    sys.modules.pop("own_laws", None)


def test_the_command_filters_and_bounds(capsys):
    assert main(["DRAWS.hg-mn", "--colours", "2..2", "Theorem 13", "--sizes", "1"]) == 0
    first, second, *_ = capsys.readouterr().out.splitlines()
    assert first.startswith("holds") and "|X| 2..2, K 0..1, L 0..1; 4 cases" in first
    assert "shg[K] = hg[K]" in second
    assert main(["draws.flrn-hg", "--sizes", "0"]) == 0
    assert capsys.readouterr().out.startswith("skipped")


@pytest.mark.parametrize(
    "args",
    [["nothing"], ["--colours", "0"], ["--sizes", "3..1"], ["--sizes", "x"], ["--jobs", "0"]],
)
def test_bad_arguments(args):
    with pytest.raises(SystemExit, match="2"):
        main(args)


def test_a_pipe_gets_a_line_for_each_statement(catalog, capsys):
    assert main(catalog) == 1
    *lines, blank, summary = capsys.readouterr().out.splitlines()
    assert [line[:8].strip() for line in lines] == [
        "holds",
        "holds",
        "refuted",
        "skipped",
        "FAILED",
    ]
    assert "; proved]" in lines[0] and "; checked only]" in lines[1] and "too large" in lines[3]
    shape = r"2 hold, 1 refuted as expected, 1 skipped, 1 failed \(\d+ cases, \d+\.\d s\)"
    assert not blank and re.fullmatch(shape, summary)
    assert main([*catalog, "lemma 1", "cone", "--proofs"]) == 0
    below = [line.strip() for line in capsys.readouterr().out.splitlines() if line[:1] == " "]
    assert below == ["True: f = f", "no proof: the statement has prove=False"]


def test_json_list_and_version(catalog, capsys):
    assert main([*catalog, "--json", "--proofs"]) == 1
    document = json.loads(capsys.readouterr().out)
    lemma, cone, non_law, huge, wrong = document["statements"]
    assert lemma["proofs"] == ["True: f = f"] and not cone["proved"] and huge["too_large"]
    assert not non_law["law"] and wrong["counterexample"]["right weight"] == "1/3"
    assert (document["summary"]["proved"], document["summary"]["failed"]) == (1, 1)
    assert main(["--catalog", "own_laws", "--list"]) == 0
    marks = [line.endswith("[non-law]") for line in capsys.readouterr().out.splitlines()]
    assert marks == [False, False, True, False, False]
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"catprob {__version__}\n"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("absent.py", None, "no file 'absent.py'"),
        ("absent.laws", None, "no module 'absent.laws'"),
        ("imports.py", "\nimport absent", r"No module named 'absent' \(.*imports.py, line 2\)"),
        ("syntax.py", "def", r"SyntaxError.*syntax.py, line 1"),
        ("empty.py", "", "empty.py has no statements"),
        ("numbers.py", "STATEMENTS = [1]", "lists 1, which is no statement"),
        ("twice.py", f"{CATALOG}STATEMENTS *= 2", "2 statements named 'lemma'"),
    ],
    ids=lambda value: value if str(value).endswith(".py") else "",
)
def test_a_bad_catalog_is_explained(catalog, tmp_path, capsys, name, text, message):
    if text is not None:
        (tmp_path / name).write_text(text)
    with pytest.raises(SystemExit, match="2"):
        main(["--catalog", name])
    assert re.search(message, capsys.readouterr().err)


@pytest.mark.parametrize(
    "args",
    [
        "draws.hg-DD --sizes 4..5 --colours 4",
        "--catalog own_laws.py --catalog sub/own_laws.py --proofs lemma remark",
    ],
)
def test_jobs_give_the_same_lines(catalog, tmp_path, capsys, args):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "own_laws.py").write_text(CATALOG.replace("f = f", "g = g"))
    status = main(args.split())
    alone = capsys.readouterr().out
    together = python("-m", "catprob", *args.split(), "--jobs", "2", cwd=tmp_path, check=False)
    assert alone.splitlines()[:-1] == together.stdout.splitlines()[:-1]
    assert together.returncode == status and ("g = g" in alone) == ("sub" in args)


@pytest.mark.parametrize("width", [30, 50, 80, 120])
@pytest.mark.parametrize("flags", [[], ["-v", "--proofs"], ["--list"]], ids=str)
def test_a_terminal_gets_a_report_that_fits(catalog, capsys, monkeypatch, width, flags):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    for name, value in {"COLUMNS": str(width), "TERM": "xterm", "NO_COLOR": ""}.items():
        monkeypatch.setenv(name, value)
    main(catalog + flags)
    assert "\x1b[" in capsys.readouterr().out
    monkeypatch.setenv("NO_COLOR", "1")
    main(catalog + flags)
    report = capsys.readouterr().out
    assert "\x1b" not in report and max(map(len, report.splitlines())) <= width
    words = " ".join(report.replace("\\\n", "").split())
    assert "deleting a ball from n + 1 draws gives n draws, at [bold] points" in words
    assert ("15 cases" in words) == ("-v" in flags)
    if "--list" not in flags:
        order = "Proved.*lemma.*Checked.*cone.*Refuted.*Too large.*FAILURES.*1/3.*1 failed, 2 hold"
        assert re.search(order, words)
        assert re.search(r"Summary.*own_laws.py.*--catalog own_laws.py --report report.html", words)
        assert ("--proofs lemma" in words) == ("--proofs" not in flags)
        assert ("n = 4: DD @ mn[5] = mn[4] on D(Fin(3))" in words) == ("-v" in flags)


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_progress_shows_and_ctrl_c_stops_all_processes(tmp_path, jobs):
    import pty
    import select
    import signal
    import subprocess

    (tmp_path / "endless.py").write_text(ENDLESS)
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "catprob", "--catalog", "endless.py", "--jobs", jobs]
    process = subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=theirs,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm", "NO_COLOR": "1"},
        start_new_session=True,
        # A test run in the background ignores SIGINT, and its children would inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    screen, deadline, sent = b"", time.monotonic() + 60, False
    try:
        while process.poll() is None or select.select([ours], [], [], 0)[0]:
            assert time.monotonic() < deadline, screen
            if select.select([ours], [], [], 0.05)[0]:
                screen += os.read(ours, 10**5)
            if not sent and b"endless-0" in screen and any(tmp_path.glob("*.pid")):
                os.killpg(process.pid, signal.SIGINT)
                sent = True
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        os.close(ours)
        os.close(theirs)
    assert process.returncode == 130 and b"Stopped after 0 of 4" in screen
    assert b"0/4" in screen and b"Traceback" not in screen
    for file in tmp_path.glob("*.pid"):
        with pytest.raises(ProcessLookupError):
            os.kill(int(file.stem), 0)


def test_an_equation_that_was_solved_is_not_shown_as_a_law(tmp_path, capsys):
    (path := tmp_path / "solved.py").write_text(
        "from catprob import *\nfrom catprob.catalog import Statement\n"
        "u = Channel.abstract('u', Fin(2), Fin(2))\n"
        "STATEMENTS = [Statement('root', '', '', lambda: Equation(u, idn).solve(u))]\n"
    )
    assert main(["--catalog", str(path), "-v"]) == 0
    assert "tested: exactly one channel u: Fin(2) -> Fin(2) in D solves" in capsys.readouterr().out
    assert main(["--catalog", str(path), "--json"]) == 0
    assert '"solved_for": "u: Fin(2) -> Fin(2) in D"' in capsys.readouterr().out
