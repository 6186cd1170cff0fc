"""Running a function on an executor, whose workers may be threads or other processes.

Channels hold lambdas and classes that another process cannot import, so they travel by cloudpickle,
which pickles such things by value. Left to itself, cloudpickle gives each of those classes an id,
and when it reads a class whose id it knows, it overwrites the attributes of the class that it has.
A worker would then mix the classes of different checks, and an answer would rewrite the user's own.

Here classes travel without that id, so each task gets copies of its own. In its answer a task names
those copies by number, and the caller puts the originals in their place.
"""

from __future__ import annotations

import io
import os
import pickle
import traceback
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import attrs

from catprob._lazy import cached_property
from catprob.core.caches import outside_call

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")


def _pickled(value: object, borrowed: Sequence[type] = ()) -> tuple[bytes, list[type]]:
    """Two pickles in a row, of the value and of the classes that it copies; and those classes.

    A `borrowed` class is not copied, but written as its place in that list.
    """
    import cloudpickle

    copied: list[type] = []
    places = {id(kind): place for place, kind in enumerate(borrowed)}

    def reducer_override(pickler: object, thing: object) -> Any:
        recipe = cloudpickle.Pickler.reducer_override(pickler, thing)
        if not (isinstance(thing, type) and isinstance(recipe, tuple) and len(recipe) > 2):
            return recipe
        copied.append(thing)
        make, (*arguments, _class_id, extra), *state = recipe
        return make, (*arguments, None, extra), *state

    methods: dict[str, Any] = {"reducer_override": reducer_override}
    if borrowed:
        methods["persistent_id"] = lambda _, thing: places.get(id(thing))
    pickler = type("Pickler", (cloudpickle.Pickler,), methods)(file := io.BytesIO())
    pickler.dump(value)
    pickler.dump(copied)
    return file.getvalue(), copied


def dumps(value: object) -> bytes:
    """A pickle that may hold lambdas and local classes. Loading it changes no existing class."""
    return _pickled(value)[0]


class _Unpickler(pickle.Unpickler):
    """Reads what `_pickled` wrote, with the classes that were `lent` for the borrowed ones."""

    def __init__(self, data: bytes, lent: Sequence[type] = ()) -> None:
        super().__init__(io.BytesIO(data))
        self.lent = lent

    def persistent_load(self, place: int) -> type:
        return self.lent[place]


class WorkerError(Exception):
    """The cause of an error that was raised in another process. Its text is the traceback there."""


@attrs.frozen
class _Answer:
    """What another process sends back: its pickled result, or its error with the traceback."""

    data: bytes
    traceback: str | None = None


@attrs.frozen
class _Request:
    """A call as it reaches another process."""

    data: bytes
    serial: str
    """It is unique, since Dask gives tasks that look the same one result."""

    def run(self) -> _Answer:
        unpickler = _Unpickler(self.data)
        work, copies = unpickler.load(), unpickler.load()
        try:
            result = outside_call(work)  # a forked process inherits the call that started it
        except Exception as error:  # a user's function may raise anything, of a class of its own
            return _Answer(_pickled(error, copies)[0], traceback.format_exc())
        return _Answer(_pickled(result, copies)[0])


@attrs.frozen(slots=False, eq=False)
class _Call:
    """A call that another thread runs as it is. Pickling turns it into a `_Request`."""

    work: Callable[[], Any]

    def run(self) -> Any:
        return self.work()

    @cached_property
    def pickled(self) -> tuple[bytes, list[type]]:
        return _pickled(self.work)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Request, (self.pickled[0], os.urandom(16).hex())


def _run(call: _Call | _Request) -> Any:
    return call.run()


class RemoteTask(Generic[T]):
    """A function without arguments that has been submitted to an executor."""

    def __init__(self, executor: Executor, work: Callable[[], T]) -> None:
        self._call = _Call(work)
        self._future = executor.submit(_run, self._call)

    def cancel(self) -> None:
        """Drop the task, unless it has begun."""
        self._future.cancel()

    def result(self) -> T:
        """Wait for what the function returns, or raise what it raised."""
        answer = value = self._future.result()
        if isinstance(answer, _Answer):
            value = _Unpickler(answer.data, self._call.pickled[1]).load()
            if answer.traceback is not None:
                raise value from WorkerError(answer.traceback)
        result: T = value
        return result
