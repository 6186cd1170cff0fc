"""The core stands alone, and users see no more of it than the manual offers."""

import abc
import inspect
import pydoc
import re
import typing

import pytest
from helpers import ROOT, python

from catprob import *
from catprob import axioms
from catprob.catalog import Result
from catprob.extend import CustomBox, CustomState, Semantics

ALONE = """
import importlib, pkgutil, sys
import catprob.core
for module in pkgutil.walk_packages(catprob.core.__path__, "catprob.core."):
    importlib.import_module(module.name)

from catprob.core.box import Box
from catprob.core.monad import Monad
from catprob.core.morphism import Morphism
from catprob.core.spaces.fin import Fin
from catprob.core.structure import copy, diagram, discard, idn, swap
from catprob.core.types.checker import check_types

class Logged(Monad):
    def unit(self, x):
        return x, ""
    def bind(self, m, f):
        y, log = f(m[0])
        return y, m[1] + log

class Add(Box):
    dom, cod, monad = Fin(5), Fin(5), Logged()
    def __init__(self, name, amount):
        self.name, self.amount = name, amount
    def run(self, args, cod):
        return (args[0] + self.amount) % 5, self.name

a, b = Morphism.of_box(Add("a", 1)), Morphism.of_box(Add("b", 2))

@diagram
def named(x):
    y = b(x)
    a(y)
    return y, a(x), 4

assert (b @ a)(0) == (a >> b)(0) == (3, "ab")
assert ((a * b) @ copy)(0) == ((1, 2), "ab")
assert (swap @ (b * a) @ copy)(0) == ((1, 2), "ba")
assert (((discard @ a) * idn) @ copy)(3) == (3, "a")
assert named(0) == ((2, 1, 4), "baa")
assert copy("x") == ("x", "x")
assert check_types([((a * b) @ copy).term]) == []
print(*sorted({name.split(".")[1] for name in sys.modules if name.startswith("catprob.")}))
"""


def test_a_users_monad_runs_on_the_core_alone():
    done = python("-c", ALONE)
    assert done.returncode == 0, done.stderr
    assert [name for name in done.stdout.split() if (ROOT / "catprob" / name).is_dir()] == ["core"]


B = Fin(2)
SHOWN = [
    *(Space, B, M[2](B), D(B), Interval, Dist, uniform(B), Measure, uniform(D(B)), Multiset),
    *(SubDist, Polynomial, Predicate, Channel, mn, mn[2], D, Subdistribution, Monad, Semantics),
    *(CustomBox, CustomState, sizes("K"), axioms.positivity, Result),
]


def shown(value):
    return [name for name in dir(value) if name[0] != "_"]


@pytest.mark.parametrize("value", SHOWN, ids=str)
def test_completion_shows_no_member_that_is_for_the_library(value):
    kind = value if inspect.isclass(value) else type(value)
    for name in shown(value):
        assert "library's own" not in (getattr(kind, name, None).__doc__ or ""), name
    assert not {"term", "table", "fingerprint", "program", "row_of", "typing"} & set(dir(value))


def test_a_space_and_a_monad_show_what_the_guide_to_extending_describes():
    words = re.findall(r"[.`]([a-z_]+)", (ROOT / "docs" / "extending.md").read_text("utf-8"))
    assert set(shown(Space)) - set(words) <= {"pack", "size", "unpack", "wires"}
    assert set(shown(Monad)) - set(words) <= {"join", "map", "product"}


def test_members_that_are_left_out_still_work():
    text = pydoc.plain(pydoc.render_doc(Dist) + pydoc.render_doc(Space))
    assert "marginal(" in text and "free_blocks" not in text and "unrestricted" not in text
    assert "listing" not in dir(B) and B.listing == (0, 1)
    assert uniform(B).expectation(lambda x: 2 * x) == 1


def test_a_users_space_may_have_other_bases_and_shows_its_own_members():
    class Sized(typing.Protocol):
        def width(self): ...

    class Shape(Space, Sized, abc.ABC):
        def width(self):
            return 2

    assert isinstance(Shape(), Space) and "width" in dir(Shape()) and "known" not in dir(Shape)
    assert inspect.isabstract(Monad)
