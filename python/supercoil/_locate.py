"""Finding probes, primers, peptides and genes in an archive."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, NamedTuple

from . import _native
from ._files import Progress

#: A sequence, several, several by name, or the `pathlib.Path` of a file of them.
Queries = str | Iterable[str] | Mapping[str, str] | os.PathLike[str]
Molecule = Literal["dna", "rna", "protein"]


class Place(NamedTuple):
    """A row of `supercoil locate`. Positions count from 1 and include both ends, as in `get_seq`.

    `sequence` is on the query's strand, and is empty unless a `flank` was given, if only 0.
    """

    member: str
    id: str
    query: str
    strand: Literal["+", "-"]
    start: int
    end: int
    differences: int
    query_start: int
    query_end: int
    sequence: str


class Settings(NamedTuple):
    mismatches: int = 0
    identity: float | None = None
    coverage: float | None = None
    allow_unknown: bool = False
    molecule: Molecule | None = None
    forward_only: bool = False
    flank: int | None = None


def named(queries: Queries) -> list[tuple[str, str]]:
    """Each query's name and letters. One without a name is called by its letters."""
    if isinstance(queries, os.PathLike):
        return _native.read_queries(queries)
    if isinstance(queries, Mapping):
        return [(str(name), str(letters)) for name, letters in queries.items()]
    patterns = [queries] if isinstance(queries, str) else map(str, queries)
    return [(letters, letters) for letters in patterns]


def places(
    archive: _native.Archive, queries: Queries, settings: Settings, progress: Progress | None
) -> Iterator[Place]:
    pairs = named(queries)
    batches = archive.locate(pairs, settings, progress)
    return (
        Place(row[0], row[1], pairs[row[2]][0], "-" if row[3] else "+", *row[4:])
        for batch in batches
        for row in batch
    )
