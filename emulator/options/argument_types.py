"""The types of the public API's arguments.

Other libraries' objects are described by what they can do, so that none has to be imported.
"""

import os
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from types import ModuleType
from typing import Protocol


class Frame(Protocol):
    """A table of pandas, Polars or Arrow."""

    @property
    def columns(self) -> object: ...


class SparseArray(Protocol):
    """A SciPy sparse array or matrix."""

    def tocoo(self) -> object: ...


class LibraryGraph(Protocol):
    """A graph of NetworkX or igraph."""

    def is_directed(self) -> bool: ...


class HasRecommend(Protocol):
    """An object with a method `recommend(graph, users)`, and perhaps `train(graph)`."""

    @property
    def recommend(self) -> Callable[..., object]: ...


class DaskClient(Protocol):
    """A `dask.distributed.Client`."""

    @property
    def scheduler_info(self) -> Callable[..., object]: ...


FilePath = str | os.PathLike[str]
Table = FilePath | Frame
GraphSource = FilePath | Frame | SparseArray | LibraryGraph
"""A text may also be "example:karate", "run:NAME" or "neo4j:LABEL:TYPE"."""

Code = FilePath | Callable[..., object] | ModuleType
"""A user's Python: a file, a function, or a module that has the function."""
Codes = Code | Sequence[Code]
RecommenderSource = Code | HasRecommend
"""A text may also be a built-in recommender's name, or Cypher."""

When = str | float | date
"""A point in a graph's history: a date, a wave's number, or either as text."""
Duration = str | float | timedelta
