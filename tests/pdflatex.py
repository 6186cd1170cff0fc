"""Compiling the LaTeX that the library writes."""

import shutil
import subprocess

import pytest

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="install texlive-pictures")


def compiled(folder, preamble, parts):
    head = rf"\documentclass{{article}}{preamble}\begin{{document}}"
    (folder / "a.tex").write_text("\n\n".join([head, *parts, r"\end{document}"]), "utf-8")
    command = [
        "pdflatex",
        "-interaction=nonstopmode",
        "-halt-on-error",
        "-no-shell-escape",
        "a.tex",
    ]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout
