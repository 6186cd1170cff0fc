"""The core: the category of channels, for any monad. It imports no other folder of catprob.

Spaces are its objects, and boxes generate its arrows. `@`, `*` and `@diagram` put boxes together
into a term. `flatten` lays a term out as a wiring, and a monad gives that wiring its value. The
core knows no weight, urn, state or picture, so this example needs nothing else:

>>> from catprob.core.box import Box
>>> from catprob.core.monad import Monad
>>> from catprob.core.morphism import Morphism
>>> from catprob.core.spaces.fin import Fin
>>> from catprob.core.structure import copy
>>> class Lists(Monad):
...     def unit(self, x):
...         return [x]
...     def bind(self, m, f):
...         return [y for x in m for y in f(x)]
>>> class Step(Box):
...     name, dom, cod, monad = "step", Fin(3), Fin(3), Lists()
...     def run(self, args, cod):
...         return [args[0], (args[0] + 1) % 3]
>>> step = Morphism.of_box(Step())
>>> (copy @ step)(0)
[(0, 0), (1, 1)]
>>> ((step * step) @ copy)(0)
[(0, 0), (0, 1), (1, 0), (1, 1)]

Docstrings and the advice in error messages do take their examples from probability, as in `mn[2]`.

The page `docs/architecture.md` says in which order to read the files. The names here are not
public: users get them through `catprob` and `catprob.extend`.
"""
