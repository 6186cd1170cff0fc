"""Abstract objects: spaces that have a name and nothing else."""

from __future__ import annotations

from typing import Any, final

import attrs

from catprob._lazy import cached_property
from catprob.core.spaces.sizes import Size, SizeVariable, split_names
from catprob.core.spaces.space import Space, as_space


@final
@attrs.frozen(slots=False, repr=False)
class AbstractObject(Space):
    """Any object. Under `M` and `D` it stands for any finite set that is not empty."""

    name: str

    @property
    def finite(self) -> bool:
        return True

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset([self.name])

    def count(self) -> Any:
        return Size(((SizeVariable(self.name, of_object=True), 1),))

    def subs(self, /, **values: Any) -> Space:
        return as_space(values.get(self.name, self), f"the object {self.name}")

    def __repr__(self) -> str:
        return self.name


def objects(names: str) -> Any:
    """Abstract objects, which stand for any spaces: one for one name, and else a tuple.

    >>> X, Y = objects("X Y")
    >>> D(X) * Y, X.size + 1
    (D(X) * Y, X.size + 1)
    """
    made = tuple(map(AbstractObject, split_names(names, "objects")))
    return made[0] if len(made) == 1 else made
