import ast
import importlib
import inspect
import re

import pytest
from helpers import ROOT, python

import catprob
from catprob import _above, catalog, counts, extend, gaussian, laws, partitions, strategies

LAYERS = [
    *("errors", "_context", "_lazy", "_limits", "_moved", "_above", "core", "algebra", "kets"),
    *("reading", "states", "probability", "channels", "urns", "equations", "laws", "strategies"),
    *("render", "proofs", "interop", "axioms", "extend", "_api", "catalog", "partitions"),
    *("gaussian", "counts", "report", "terminal", "__init__", "__main__"),
]

# The modules with methods whose work is done further up. `docs/architecture.md` explains them.
UPWARD = {
    "reading/ket_labels.py": {"states"},
    "states/state.py": {"channels"},
    "probability/monads.py": {"urns"},
    "channels/channel.py": {"urns", "equations"},
    "channels/subs.py": {"equations"},
    "equations/checking.py": {"proofs"},
    "equations/properties.py": {"proofs"},
}


def imported_layers(node):
    """The layers that the code imports when it runs."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        assert not getattr(node, "level", 0)
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        names = [(prefix + alias.name).split(".") for alias in node.names]
        inner = (parts[1] for parts in names if parts[0] == "catprob" and parts[1:])
        yield from (name if name in LAYERS else "_api" for name in inner)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported_layers(child)


def test_each_folder_imports_only_earlier_ones():
    upward = {}
    for path in (ROOT / "catprob").rglob("*.py"):
        name = path.relative_to(ROOT / "catprob")
        later = LAYERS[LAYERS.index(name.parts[0].removesuffix(".py")) + 1 :]
        tree = ast.parse(path.read_text(encoding="utf-8"))
        if found := set(imported_layers(tree)).intersection(later):
            upward[name.as_posix()] = found
    assert upward == UPWARD


def test_upward_calls_reach_what_the_type_checker_sees():
    imports = [
        n for n in ast.walk(ast.parse(inspect.getsource(_above))) if isinstance(n, ast.ImportFrom)
    ]
    declared = {
        a.name: n.module.removeprefix("catprob.")
        for n in imports
        if n.module.startswith("catprob")
        for a in n.names
    }
    assert declared == _above.FOLDERS and set(declared.values()) == {"render", "interop", "report"}
    for name, folder in declared.items():
        assert getattr(_above, name) is importlib.import_module(f"catprob.{folder}.{name}")


def private_uses(path):
    """Private names of other modules that a module reads, as attributes or by import."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    nodes = list(ast.walk(tree))
    own = {n.name for n in nodes if isinstance(n, ast.FunctionDef)}
    own |= {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    own |= {n.attr for n in nodes if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store)}
    for node in nodes:
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "super()"):
            names = {node.attr} - own - {"_replace", "_asdict", "_prec"}
        elif isinstance(node, ast.ImportFrom) and node.module != "catprob":
            names = {alias.name for alias in node.names}
        else:
            continue
        yield from (name for name in names if re.fullmatch(r"_[a-zA-Z]\w*[^_]", name))


def test_no_module_reads_the_private_names_of_another():
    paths = (ROOT / "catprob").rglob("*.py")
    assert {path.name: found for path in paths if (found := set(private_uses(path)))} == {}


@pytest.mark.parametrize(
    "module",
    [catprob, catalog, counts, extend, gaussian, laws, partitions, strategies],
    ids=lambda m: m.__name__,
)
def test_every_public_name_has_a_docstring_with_an_example(module):
    for name in module.__all__:
        value = getattr(module, name)
        assert name == "STATEMENTS" or ">>>" in value.__doc__, name
        members = inspect.getmembers(value) if inspect.isclass(value) else []
        for member, function in members:
            function = getattr(function, "fget", function)
            if member[0] != "_" and (getattr(function, "__module__", "") or "").startswith(
                "catprob"
            ):
                inherited = (getattr(base, member, None) for base in value.__mro__)
                assert any(m is not None and m.__doc__ for m in inherited), f"{name}.{member}"


def test_errors_are_builtins_too():
    for name in catprob.__all__:
        if re.fullmatch(r"(?!CatProb)\w+Error", name):
            bases = getattr(catprob, name).__mro__
            builtins = [base for base in bases if base.__module__ == "builtins"]
            assert catprob.CatProbError in bases and builtins[0] is not Exception


def test_heavy_libraries_load_on_first_use():
    script = """
import sys
from catprob import *
assert check(pair(idn, mn[2]) @ Dir, pair(idn, mn[2]) @ Dir, on=M[3](Fin(2)).full)
print(shg[4](one(Fin(2))), Dir(one(Fin(2))), shg[4].to_svg())
heavy = {"sympy", "numpy", "matplotlib", "discopy", "hypothesis", "pytest", "rich", "cloudpickle"}
assert not heavy & set(sys.modules), heavy & set(sys.modules)
"""
    assert python("-c", script).stdout


def test_a_users_script_passes_strict_mypy(tmp_path):
    (tmp_path / "script.py").write_text("""
from typing import Any, assert_type
from catprob import *

X = Fin(3)
joint = (idn * mn[2]) @ copy @ Dir
assert_type(joint, Channel)
assert_type(flrn >> idn ** 1, Channel)
assert_type(check(joint, pair(idn, mn[2]) @ Dir, on=[M[4](X).full, D(X) * X]), Verdict)
state: Dist = mn[2] @ Dir(Multiset("1|0> + 1|1>"))
noisy = Channel(lambda x: {x: 1}, X, X, monad=S).dagger(uf[X]) @ uniform(X)

@diagram
def named(urn: Any) -> Any:
    return bshg[3, 4](urn)

svg: str = Equation(named, M.lift(idn)).to_svg(direction="right")
mn["two"]  # type: ignore[index]
""")
    assert "Success" in python("-m", "mypy", "--strict", "script.py", cwd=tmp_path).stdout


def test_numbers_are_read_while_another_thread_is_importing_sympy():
    script = (
        "import sys, types; from catprob import *\n"
        "sys.modules |= {name: types.ModuleType(name) for name in ('sympy', 'sympy.core.expr')}\n"
        "print(Polynomial(lambda r: 6 * r[0] * r[1], Fin(2)).integral())"
    )
    assert python("-c", script).stdout == "1\n"
