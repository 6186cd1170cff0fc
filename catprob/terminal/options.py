"""The arguments of the command."""

from __future__ import annotations

import argparse
import re
import sys
from functools import partial
from pathlib import Path

from catprob import __version__
from catprob.catalog.parameters import Bounds, span_text


def _span(least: int, text: str) -> range:
    found = re.fullmatch(r"(?:([0-9]{1,9})(?:\.\.|-))?([0-9]{1,9})", text)
    numbers = range(int(found[1] or least), int(found[2]) + 1) if found else range(0)
    if not numbers or numbers.start < least:
        raise argparse.ArgumentTypeError(f"{text!a} is no bound: give N or A..B, from {least} up")
    return numbers


def _processes(text: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,3}", text):
        raise argparse.ArgumentTypeError(f"{text!a} is no number of processes: give 1 or more")
    return int(text)


def program() -> str:
    """The command as its user called it."""
    return "catprob" if Path(sys.argv[0]).stem == "catprob" else "python -m catprob"


def make_parser() -> argparse.ArgumentParser:
    """The parser of the command's arguments."""
    default = Bounds()
    parser = argparse.ArgumentParser(
        prog=program(),
        description="Prove a catalog of statements for all sizes where that can be done, and check "
        "each of them exactly on small sizes. The exit status is 1 if one does not come out as "
        "expected.",
    )
    add = parser.add_argument
    add(
        "names", nargs="*", metavar="NAME", help="keep statements whose name or place has this text"
    )
    add(
        "--catalog",
        action="append",
        default=[],
        metavar="MODULE_OR_FILE",
        help="run the STATEMENTS of this module in place of catprob's own; may be repeated",
    )
    add(
        "--colours",
        "--colors",
        type=partial(_span, 1),
        default=default.colours,
        metavar="[A..]B",
        help=f"numbers of colours to check (default: {span_text(default.colours)})",
    )
    add(
        "--sizes",
        type=partial(_span, 0),
        default=default.sizes,
        metavar="[A..]B",
        help=f"sizes of urns and draws to check (default: {span_text(default.sizes)})",
    )
    add("--jobs", type=_processes, default=1, metavar="N", help="processes (default: 1)")
    add("--list", action="store_true", help="list the statements without checking")
    add("--proofs", action="store_true", help="print each proof, step by step")
    add(
        "-v",
        "--verbose",
        action="store_true",
        help="show the tested equations, the witnesses of non-laws, and why there is no proof",
    )
    add("--json", action="store_true", help="print the results as one JSON document")
    add(
        "--report",
        metavar="FILE",
        help="also write every statement with its diagram and its proof to FILE.html or FILE.tex",
    )
    add("--version", action="version", version=f"catprob {__version__}")
    return parser
