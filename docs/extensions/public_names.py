"""The directive `public-names`, which documents everything in a module's `__all__`.

Sphinx's autodoc writes the entries of functions and classes. This file tells it which members are
public, and adds the ready-made values such as `mn`, whose docstrings autodoc does not read.
"""

import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx.util.inspect import stringify_signature

import catprob
from catprob.core.members import Public


def public_members(kind: type, manual: str) -> list[str]:
    """The members that users are offered, apart from those that a base class documents.

    A subclass of `Public` keeps its internal members out of `dir`. In any other class, a member is
    public if the class's docstring names it, or if the manual writes it after a dot.
    """
    documented = [
        base
        for base in kind.__mro__[1:]
        if base.__module__ == "builtins" or getattr(catprob, base.__name__, None) is base
    ]
    inherited = {name for base in documented for name in dir(base)}
    names = [name for name in dir(kind) if not name.startswith("_") and name not in inherited]
    if issubclass(kind, Public):
        return names
    offered = set(re.findall(r"[`.](\w+)", kind.__doc__ or "") + re.findall(r"\.(\w+)", manual))
    return [name for name in names if name in offered]


def _entry(directive: str, value: object) -> str:
    return f".. {directive}\n\n{textwrap.indent(inspect.getdoc(value), '   ')}"


def entries(module_name: str, manual: str) -> Iterator[str]:
    """The reStructuredText for a module, and for each of its public names."""
    module = importlib.import_module(module_name)
    yield f".. automodule:: {module_name}"
    for name in sorted(module.__all__, key=str.casefold):
        value = getattr(module, name)
        if module is not catprob and name in catprob.__all__:
            yield f".. py:class:: {name}\n\n   The same as :class:`catprob.{name}`."
        elif inspect.isclass(value):
            members = ", ".join(public_members(value, manual))
            options = f"\n   :members: {members}" if members else ""
            yield f".. autoclass:: {name}{options}"
        elif inspect.isroutine(value):
            yield f".. autofunction:: {name}"
        elif name == "STATEMENTS":
            yield f".. py:data:: {name}\n\n   The {len(value)} statements of this module's catalog."
        elif not inspect.ismodule(value):
            yield _entry(f"py:data:: {name}", value)
            if lift := getattr(value, "lift", None):  # the functors M and D
                signature = stringify_signature(inspect.signature(lift))
                yield _entry(f"py:function:: {name}.lift{signature}", lift)


class PublicNames(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        pages = Path(self.env.srcdir).glob("*.md")
        manual = " ".join(page.read_text(encoding="utf-8") for page in pages)
        return self.parse_text_to_nodes("\n\n".join(entries(self.arguments[0], manual)))


def setup(app: Sphinx) -> None:
    app.add_directive("public-names", PublicNames)
