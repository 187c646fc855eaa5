"""Maximum parsimony, and summaries of trees."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._characters import Reconstruction, reconstruction_of
from ._files import listed
from ._genomes import Genomes
from ._reading import Input, Reading, Trees, options_of, source_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

#: What `Genomes` reads, or has read.
Alignment = Input | Genomes


@dataclass(frozen=True, slots=True)
class SearchResult:
    """What `parsimony` has found."""

    #: The number of changes on the shortest tree.
    length: int
    #: Whether it is proved that no tree is shorter.
    optimal: bool
    #: As Newick. There is at least one, and the shortest is first; or else their consensus alone.
    trees: list[str]
    #: Whether trees are left out, or may be because the time ran out.
    truncated: bool
    taxa: list[str]
    #: The tree of each replicate, with only the splits that its data hold.
    replicates: list[str]
    consistency_index: float | None
    retention_index: float | None
    #: What implied weights have minimised in place of the length.
    weighted_homoplasy: float | None = None
    #: Of the first tree, if it was asked for.
    reconstruction: Reconstruction | None = None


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
    place_only: bool = False,
    bootstrap: int | None = None,
    jackknife: int | None = None,
    symmetric: int | None = None,
    bremer: bool = False,
    consensus: Literal["strict"] | None = None,
    implied_weights: float | None = None,
    reconstruct: bool = False,
    collapse: bool = False,
    branch_lengths: bool = False,
    outgroup: str | Iterable[str] = (),
    threads: int = 0,
    **reading: "Unpack[Reading]",
) -> SearchResult:
    """Finds the shortest trees. The arguments are the options of `supercoil parsimony`.

    By default a heuristic search is followed by a proof if that is quick. `exact=True` proves the
    answer however long that takes, and `exact=False` does not try. `reconstruct=True` also traces
    the characters on the first tree. For the other keywords see `Reading`.
    """
    search = {
        "exact": exact,
        "seed": seed,
        "max_trees": max_trees,
        "time_limit": time_limit,
        "effort": effort,
        "keep_within": keep_within,
        "constraint": None if constraint is None else source_of(constraint),
        "start": None if start is None else source_of(start),
        "place_only": place_only,
        "bootstrap": bootstrap,
        "jackknife": jackknife,
        "symmetric": symmetric,
        "bremer": bremer,
        "consensus": consensus,
        "reconstruct": reconstruct,
        "collapse": collapse,
        "branch_lengths": branch_lengths,
        "outgroup": listed(outgroup),
    }
    found = _native.parsimony(_reading(alignment, reading, implied_weights), search, threads)
    if reconstruct:
        found["reconstruction"] = reconstruction_of(found["reconstruction"])
    return SearchResult(**found)


def score(alignment: Alignment, tree: Trees, **reading: "Unpack[Reading]") -> int:
    """The fewest changes that an alignment needs on one tree."""
    return _native.score(_reading(alignment, reading), source_of(tree))


def weighted_homoplasy(
    alignment: Alignment,
    tree: Trees,
    implied_weights: float | None = None,
    **reading: "Unpack[Reading]",
) -> float:
    """What implied weights minimise, on one tree. By default the constant is the file's own."""
    found = _native.weighted_homoplasy(
        _reading(alignment, reading, implied_weights), source_of(tree)
    )
    if found is None:
        raise _native.Error("the file sets no constant of implied weights; give implied_weights=")
    return found


def reconstruct(
    alignment: Alignment,
    tree: Trees,
    *,
    outgroup: str | Iterable[str] = (),
    implied_weights: float | None = None,
    **reading: "Unpack[Reading]",
) -> Reconstruction:
    """Each character's steps on one tree, and its changes, which lead away from the outgroup."""
    options = _reading(alignment, reading, implied_weights)
    return reconstruction_of(_native.reconstruct(options, source_of(tree), listed(outgroup)))


def draw(
    tree: Trees,
    *,
    outgroup: str | Iterable[str] = (),
    cladogram: bool = False,
    ladderize: bool = False,
    circular: bool = False,
    node_labels: bool = False,
) -> str:
    """One tree with its support, as SVG. The keywords are the options of `supercoil trees draw`."""
    style = {
        "outgroup": listed(outgroup),
        "cladogram": cladogram,
        "ladderize": ladderize,
        "circular": circular,
        "node_labels": node_labels,
    }
    return _native.draw(source_of(tree), style)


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
    sources = [source_of(source) for source in listed(trees)]
    return _native.consensus(sources, burnin, method, threshold, listed(outgroup))


def distances(
    trees: Trees | Iterable[Trees],
    measure: Literal["splits", "normalised", "weighted"] = "splits",
) -> list[list[float]]:
    """The square matrix of Robinson-Foulds distances: in splits, from 0 to 1, or by length."""
    return _native.distances([source_of(source) for source in listed(trees)], measure)


def _reading(
    alignment: Alignment, reading: Reading, implied_weights: float | None = None
) -> dict[str, Any]:
    if not isinstance(alignment, Genomes):
        return options_of(alignment, reading, implied_weights)
    if reading or implied_weights is not None:
        raise TypeError("these genomes have been read; give the keywords for reading to Genomes")
    return {**options_of({}, {}, None), "taxa": alignment._native}
