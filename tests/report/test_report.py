"""The report of a catalog and a saved verdict, read back as a browser and as pdfLaTeX read them."""

import hashlib
import json
import pickle
import re
import shutil
import subprocess
import sys
import unicodedata
from html.parser import HTMLParser

import pytest
from helpers import NOISY, B, python

from catprob import *
from catprob.__main__ import main
from catprob.report import documents
from catprob.report.breaking import pieces

ODD = r"<b>50% & more</b> $x_1$ \input{nothing} {{ 7 * 7 }} << 1 >> é 中 " + "w" * 150
CATALOG = f"""
from catprob import *
from catprob.catalog import Same, Statement
B, (X, Y) = Fin(2), objects("X Y")
f, guess = Channel.abstract("f", X, Y), Channel.abstract("guess", I, B)
certain = Equation.deterministic(f)
odd = Channel.from_matrix([["1/2", "1/2"], ["1/3", "2/3"]], B, B, name="<b>$%")
STATEMENTS = [
    Statement("delete", "Lemma 1", {ODD!r}, lambda k: Equation(shg[k] @ DD, shg[k]),
              on=lambda A, n: M[n](A), when=lambda k, n: k < n),
    Statement("cone", "", "wrong words", lambda k: Equation(DD @ mn[k + 1], mn[k]), D(B),
              prove=False),
    Statement("given", "", "", lambda: prove(copy @ f, pair(f, f), given=certain)),
    Statement("model", "", "", lambda: prove(copy @ f, pair(f, f)), holds=False),
    Statement("values", "", "", lambda: [Same(2**900, 4**450), Same([[1, 2]], [[1, 2]]), 6 > 5]),
    Statement("long", "", "", lambda: Same(shg[4](one(Fin(3))), shg[4](one(Fin(3))))),
    Statement("unsolved", "", "", lambda: Equation(guess @ discard, idn.on(B)).solve(guess),
              holds=False),
    Statement("huge", "", "", lambda: Equation(hg[1], shg[1]), M[50](Fin(50))),
    Statement("infinite", "", "", lambda: Equation(DD @ hg[2], hg[1]), M(B)),
    Statement("wrong", "", "", lambda: Equation(odd @ odd, odd)),
]
"""
COMMAND = ["--catalog", "reported.py", "--colours", "2", "--sizes", "2"]
needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="it needs pdflatex")


class Page(HTMLParser):
    """The tags of a page, and its text with plain letters and without spaces."""

    def __init__(self, source):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += squeezed(data)

    def __contains__(self, words):
        return squeezed(words) in self.text


def squeezed(text):
    return re.sub(r"[\s\ufe00]", "", unicodedata.normalize("NFKC", text))


def compiled(path):
    command = ["pdflatex", "-interaction=nonstopmode", path.name]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, errors="replace")
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "reported.py").write_text(CATALOG, encoding="utf-8")
    yield tmp_path
    sys.modules.pop("reported", None)


def test_the_page_shows_what_was_tested(folder):
    assert main([*COMMAND, "--report", "r.html"]) == 1
    source = (folder / "r.html").read_text(encoding="utf-8")
    page = Page(source)
    assert not page.tags & {"b", "script", "link", "img"} and ODD in page
    assert set(re.findall('href="#(.*?)"', source)) <= set(re.findall(' id="(.*?)"', source))
    assert hashlib.sha256((folder / "reported.py").read_bytes()).hexdigest() in page
    assert f"python -m catprob {' '.join(COMMAND)} --report r.html" in page
    assert str(folder) not in source
    delete, cone, given, model, values, long, unsolved, huge, infinite, wrong = map(
        Page, re.findall("<article.*?</article>", source, re.DOTALL)
    )
    assert "shg[k] ∘ DD = shg[k]" in delete and "for all A, k and n with k < n" in delete
    assert "Vandermonde" in delete and {"svg", "math"} <= delete.tags
    assert "last at k = 2 DD ∘ mn[3] = mn[2]" in cone and "0 ≤ k ≤ 2" in cone
    assert "Given copy ∘ f" in given and "in any Markov category" in given
    assert "Counter-model" in model and "mtable" in model.tags
    assert str(2**900) in values and "6 > 5" in values and "svg" not in values.tags
    assert "each side comes to 1 18" in long and "mtable" not in long.tags
    assert "no channel guess: I → 2 in D" in unsolved and "pays" in unsolved
    assert "Too large" in huge and "hg[1] = shg[1]" in huge
    assert "Not decided" in infinite and "is infinite" in infinite
    assert "FAILED" in wrong and "left weight 5 12 right weight 1 2" in wrong


def test_other_processes_write_the_same_entries(folder):
    main([*COMMAND, "--report", "a.html"])
    python("-m", "catprob", *COMMAND, "--report", "b.html", "--jobs", "2", cwd=folder, check=False)
    alone, together = (
        (folder / n).read_bytes().split(b"<footer>")[0] for n in ["a.html", "b.html"]
    )
    assert alone == together


@needs_pdflatex
def test_the_document_compiles_alone_and_as_an_appendix(folder):
    main([*COMMAND, "--report", "r.tex"])
    compiled(folder / "r.tex")
    prove(swap @ copy, copy, on=objects("X")).save(folder / "one.tex")
    (folder / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{amsmath,amssymb,tikz}\begin{document}"
        r"\appendix\input{r}\input{one}\typeout{The paper goes on.}\end{document}"
    )
    compiled(folder / "paper.tex")
    assert "The paper goes on." in (folder / "paper.log").read_text(errors="replace")


def test_json_and_verbose_lines_show_values_and_open_questions(folder, capsys):
    main([*COMMAND, "cone", "values", "huge", "--json"])
    cone, values, huge = json.loads(capsys.readouterr().out)["statements"]
    assert cone["tested_at"] == "k = 2" and values["tested"][1]["sides"][0]["text"] == "[[1, 2]]"
    assert not huge["tested"] and huge["undecided"]["sides"][1]["text"] == "shg[1]"
    main([*COMMAND, "delete", "-v"])
    assert "\n        tested: shg[k] @ DD = shg[k] on M[n](A), for" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("r.pdf", "end the name in .html or .tex"),
        ("", "end the name"),
        ("absent/r.html", "no folder 'absent'"),
        ("folder.html", "it is a folder"),
        ("x" * 300 + ".html", "choose another place"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_name_is_refused_before_the_run(folder, capsys, name, advice):
    (folder / "folder.html").mkdir()
    with pytest.raises(SystemExit, match="2"):
        main([*COMMAND, "--report", name])
    printed = capsys.readouterr()
    assert advice in printed.err and not printed.out


def test_a_stopped_run_keeps_the_earlier_file(folder, monkeypatch):
    def stop(*_):
        raise KeyboardInterrupt

    (folder / "r.html").write_text("earlier")
    monkeypatch.setattr(documents, "entry", stop)
    with pytest.raises(KeyboardInterrupt):
        main([*COMMAND, "cone", "--report", "r.html"])
    assert (folder / "r.html").read_text() == "earlier" and not list(folder.glob(".catprob*"))


def test_every_kind_of_answer_is_saved(tmp_path):
    start = Channel.abstract("start", I, B)
    refuted = check(hg[2], pol[2], on=M[2](B))
    answers = {
        "at every point": check(hg[2] @ mn[3], mn[2], on=D(B)),
        "Counterexample": refuted,
        "Pólya ∘ шум": check(NOISY.named("Pólya") @ NOISY.named("шум"), NOISY),
        "hg[2] = pol[2]": pickle.loads(pickle.dumps(refuted)),
        "exactly one channel start": Equation(NOISY @ start, start).solve(start),
    }
    for words, answer in answers.items():
        answer.save(tmp_path / "a.html")
        answer.save(tmp_path / "a.tex")
        assert words in Page((tmp_path / "a.html").read_text(encoding="utf-8"))
        assert answer.to_latex() in (tmp_path / "a.tex").read_text(encoding="utf-8")


def test_only_a_proof_by_diagrams_is_a_picture(tmp_path):
    f = Channel.abstract("f", *objects("X Y"))
    certain = Equation.deterministic(f, name="f is certain")
    prove(copy @ f, pair(f, f), given=certain).save(tmp_path / "p.svg")
    picture = (tmp_path / "p.svg").read_text()
    assert "f is certain" in Page(picture)
    with pytest.raises(DomainError, match="End the name in .html or .tex"):
        prove(copy @ f, pair(f, f)).save(tmp_path / "p.svg")
    assert (tmp_path / "p.svg").read_text() == picture


def test_a_formula_breaks_between_its_kets_and_loses_nothing():
    state = shg[4](one(Fin(3))).to_latex(width=None)
    left, right = pieces(f"{state} = 0")
    assert len(left) > 10 and right == [" 0"]
    assert "".join(piece.removesuffix("{}") for piece in left) == f"{state} ="
    assert all(piece.count(r"\bigl") == piece.count(r"\bigr") for piece in left)
    total = " + ".join(["x"] * 60)
    ((*fraction,),) = pieces(rf"\frac{{{total}}}{{y}}")
    assert "".join(fraction).replace("{}", "") == f"({total}) / (y)"
