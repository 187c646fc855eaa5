"""Maximum parsimony, and summaries of trees."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from . import _native
from ._files import Path, Readable, checked, listed

#: A file, or each taxon's name with its letters: a `str`, `bytes`, a `Seq` or a `SeqRecord`.
Alignment = Path | Readable | Mapping[str, Any]
#: Newick or NEXUS text, or the path of a file of it.
Trees = str | os.PathLike[str]
DataType = Literal["dna", "rna", "protein", "standard"]
Gaps = Literal["missing", "state"]


@dataclass(frozen=True, slots=True)
class SearchResult:
    """What `parsimony` has found."""

    #: The number of changes on the shortest tree.
    length: int
    #: Whether it is proved that no tree is shorter.
    optimal: bool
    #: As Newick. There is at least one, and the shortest is first.
    trees: list[str]
    #: Whether trees are left out, or may be because the time ran out.
    truncated: bool
    taxa: list[str]
    #: The tree of each bootstrap or jackknife replicate.
    replicates: list[str]
    consistency_index: float | None
    retention_index: float | None


def parsimony(
    alignment: Alignment,
    *,
    exact: bool | None = None,
    seed: int = 1,
    max_trees: int | None = None,
    time_limit: float | None = None,
    effort: int | None = None,
    keep_within: int = 0,
    constraint: Trees | None = None,
    start: Trees | None = None,
    bootstrap: int | None = None,
    jackknife: int | None = None,
    bremer: bool = False,
    collapse: bool = False,
    branch_lengths: bool = False,
    outgroup: str | Iterable[str] = (),
    data_type: DataType | None = None,
    gaps: Gaps | None = None,
    ordered: str | None = None,
    weights: Iterable[int] | None = None,
    reference: Path | None = None,
    threads: int = 0,
) -> SearchResult:
    """Finds the shortest trees. The arguments are the options of `supercoil parsimony`.

    By default a heuristic search is followed by a proof if that is quick. `exact=True` proves the
    answer however long that takes, and `exact=False` does not try.
    """
    search = {
        "exact": exact,
        "seed": seed,
        "max_trees": max_trees,
        "time_limit": time_limit,
        "effort": effort,
        "keep_within": keep_within,
        "constraint": None if constraint is None else _source(constraint),
        "start": None if start is None else _source(start),
        "bootstrap": bootstrap,
        "jackknife": jackknife,
        "bremer": bremer,
        "collapse": collapse,
        "branch_lengths": branch_lengths,
        "outgroup": listed(outgroup),
    }
    reading = _reading(alignment, data_type, gaps, ordered, weights, reference)
    return SearchResult(**_native.parsimony(reading, search, threads))


def score(
    alignment: Alignment,
    tree: Trees,
    *,
    data_type: DataType | None = None,
    gaps: Gaps | None = None,
    ordered: str | None = None,
    weights: Iterable[int] | None = None,
    reference: Path | None = None,
) -> int:
    """The fewest changes that an alignment needs on one tree."""
    reading = _reading(alignment, data_type, gaps, ordered, weights, reference)
    return _native.score(reading, _source(tree))


def consensus(
    trees: Trees | Iterable[Trees],
    method: Literal["strict", "majority", "extended"] = "majority",
    *,
    threshold: float | None = None,
    burnin: int = 0,
    outgroup: str | Iterable[str] = (),
) -> str:
    """The consensus as Newick, each split labelled with the percentage of trees that have it.

    `threshold` is the least percentage, from 50 to 100. The first `burnin` trees of each file or
    text are left out.
    """
    sources = [_source(source) for source in listed(trees)]
    return _native.consensus(sources, burnin, method, threshold, listed(outgroup))


def distances(
    trees: Trees | Iterable[Trees],
    measure: Literal["splits", "normalised", "weighted"] = "splits",
) -> list[list[float]]:
    """The square matrix of Robinson-Foulds distances: in splits, from 0 to 1, or by length."""
    return _native.distances([_source(source) for source in listed(trees)], measure)


def _source(trees: Trees) -> Trees:
    """Text stays a `str`, and a path becomes a path object."""
    import pathlib

    if isinstance(trees, str) and (";" in trees or trees.lstrip().startswith("(")):
        return pathlib.Path(trees) if os.path.isfile(trees) else trees
    return pathlib.Path(trees)


def _letters(sequence: Any) -> str:
    sequence = getattr(sequence, "seq", sequence)
    if isinstance(sequence, bytes | bytearray):
        return sequence.decode(errors="surrogateescape")
    return "".join(sequence) if isinstance(sequence, list | tuple) else str(sequence)


def _reading(
    alignment: Any,
    data_type: DataType | None,
    gaps: Gaps | None,
    ordered: str | None,
    weights: Iterable[int] | None,
    reference: Path | None,
) -> dict[str, Any]:
    if hasattr(alignment, "items"):
        taxa = [(str(name), _letters(sequence)) for name, sequence in alignment.items()]
    else:
        taxa = checked(alignment, "read")
    return {
        "taxa": taxa,
        "data_type": data_type,
        "gaps": gaps,
        "ordered": ordered,
        "weights": None if weights is None else list(weights),
        "reference": reference,
    }
