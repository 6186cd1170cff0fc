"""Every code block, docstring and example runs. `.ci/run` runs the README's shell commands."""

import doctest
import importlib
import inspect
import os
import pkgutil
import re

import nbformat
import pytest
from helpers import ROOT, python
from nbclient import NotebookClient

import catprob
import catprob.counts
import catprob.gaussian
import catprob.partitions

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SCRIPTS = sorted(p for p in (ROOT / "examples").glob("*.py") if not p.name.startswith("test_"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(encoding="utf-8"), {"__name__": "page"}
    for kind, code in re.findall(r"^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if kind == "pycon":
            session = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert (
                not doctest.DocTestRunner(optionflags=FLAGS).run(session, clear_globs=False).failed
            )
            names = session.globs
        elif kind == "python":
            exec(code, names)
        else:
            assert kind == "sh"
    for target in re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]+)?\)", text):
        assert (page.parent / target).exists(), target
    for picture in tmp_path.glob("*.svg"):
        if f"{picture.name})" in text:
            assert picture.read_text() == (ROOT / "docs" / picture.name).read_text(), "redraw it"


def test_docstrings():
    public = {name: getattr(catprob, name) for name in catprob.__all__}
    modules = ["catprob", *(m.name for m in pkgutil.walk_packages(catprob.__path__, "catprob."))]
    results = [
        doctest.testmod(importlib.import_module(name), extraglobs=public, optionflags=FLAGS)
        for name in modules
    ]
    assert not any(r.failed for r in results) and sum(r.attempted for r in results) > 50


@pytest.mark.parametrize("module", [catprob, catprob.partitions, catprob.gaussian, catprob.counts])
def test_the_examples_of_ready_made_values(module):
    """doctest finds functions and classes by itself, but not values such as `flrn` and `mn`."""
    public = {name: getattr(catprob, name) for name in catprob.__all__}
    values = {name: getattr(module, name) for name in module.__all__}
    for name, value in values.items():
        if not inspect.isroutine(value) and not inspect.isclass(value) and name != "STATEMENTS":
            text = inspect.cleandoc(value.__doc__)
            session = doctest.DocTestParser().get_doctest(text, dict(public), name, None, 0)
            result = doctest.DocTestRunner(optionflags=FLAGS).run(session)
            assert result.attempted and not result.failed, name


def test_the_reference_lists_every_public_name():
    text = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in catprob.__all__ if f"`{name}`" not in text] == []


def test_the_readme_links_to_every_page():
    text = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text] == []


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.name)
def test_example(script, tmp_path):
    assert python(str(script), cwd=tmp_path).stdout


def test_notebook(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "tutorial.ipynb", as_version=4)
    inline = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    client = NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}})
    client.execute(env=os.environ | inline)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    kinds = {kind for output in outputs for kind in output.get("data", {})}
    assert kinds >= {"image/svg+xml", "image/png", "text/latex", "text/html"}
