"""Where the modules of earlier releases went. A pickle names the module of each of its classes."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "algebra.sizes": "core.spaces.sizes",
    "channels.box": "core.box",
    "channels.boxes": "channels.function_box channels.matrix_box channels.state_box core.constants",
    "channels.conditional": "channels.conditionals",
    "channels.terms": "core.terms",
    "equations.laws": "laws",
    "equations.strategies": "strategies",
    "measures.measure": "states.measures.measure",
    "measures.polynomial": "states.measures.polynomial",
    "monads.monad": "core.monad",
    "monads.more": "probability.powerset probability.subdistribution",
    "monads.powerset": "probability.powerset",
    "monads.probability": "probability.monads",
    "monads.semantics": "core.semantics",
    "monads.subdistribution": "probability.subdistribution",
    "proofs.counting.trusted.formulas": "algebra.declared.formulas",
    "proofs.counting.trusted.linear_forms": "algebra.declared.linear_forms",
    "proofs.counting.trusted.vocabulary": "algebra.declared.vocabulary",
    "reasoning.observation": "probability.observation channels.update_rules",
    "reasoning.predicate_forms": "states.predicate_forms",
    "reasoning.predicates": "states.predicates channels.pullback",
    "reasoning.updates": "channels.update_rules",
    "syntax.box": "core.box",
    "syntax.points": "core.constants states.even_urns",
    "syntax.powers": "core.powers",
    "syntax.spelling": "core.spelling",
    "syntax.terms": "core.terms",
    "syntax.wiring": "core.wiring",
    "urns.laws": "states.measures.dirichlet_laws",
    "urns.moments": "states.measures.dirichlet_laws",
    "values.discrete": "states.discrete",
    "values.dist": "states.dist",
    "values.draw_tables": "states.draw_tables",
    "values.draws": "states.draw_tables",
    "values.exact": "reading.exact",
    "values.fin": "core.spaces.fin",
    "values.fingerprints": "core.spaces.fingerprints",
    "values.holes": "core.spaces.holes",
    "values.interval": "states.interval",
    "values.measure": "states.measures.measure",
    "values.multiset": "states.multiset states.multiset_spaces states.even_urns urns.functors",
    "values.nested": "states.nested",
    "values.numbers": "reading.numbers",
    "values.objects": "core.spaces.objects",
    "values.polynomial": "states.measures.polynomial",
    "values.ratio": "algebra.ratio",
    "values.space": "core.spaces.space",
    "values.spaces": "core.spaces.space core.spaces.holes core.spaces.fin states.interval",
    "values.state": "states.state",
    "values.table": "algebra.table",
    "values.urn": "states.multiset",
    "values.weights": "reading.weights",
}
"""Each old module, with the modules that now hold its contents."""

_OLD_FOLDERS = {"measures", "monads", "reasoning", "syntax", "values"}


class MovedModules:
    """An import hook that gives an old module name the contents of its new homes."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        loader: Any = self
        if package != "catprob" or not (rest in MOVED or rest in _OLD_FOLDERS):
            return None
        return ModuleSpec(name, loader, is_package=rest in _OLD_FOLDERS)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in MOVED.get(module.__name__.partition(".")[2], "").split():
            for name, value in vars(importlib.import_module(f"catprob.{home}")).items():
                vars(module).setdefault(name, value)


def restore_fields(value: Any, state: dict[str, Any]) -> None:
    """A `__setstate__` for attrs classes. A field that an old pickle lacks gets its default."""
    import attrs

    for field in attrs.fields(type(value)):
        default = field.default.factory() if hasattr(field.default, "factory") else field.default
        object.__setattr__(value, field.name, state.get(field.name, default))


def install() -> None:
    sys.meta_path.append(MovedModules())
