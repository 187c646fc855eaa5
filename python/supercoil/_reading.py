"""Alignments and trees as callers give them, made ready for the extension."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict

from ._files import Path, Readable, checked, is_path, listed

#: A file, a folder or an archive, or several; or each taxon's name with its letters: a `str`,
#: `bytes`, a `Seq` or a `SeqRecord`.
Input = Path | Iterable[Path] | Readable | Mapping[str, Any]
#: Newick or NEXUS text, or the path of a file of it.
Trees = str | os.PathLike[str]


class Reading(TypedDict, total=False):
    """The keywords that say how to read an alignment, as the command's options do."""

    data_type: Literal["dna", "rna", "protein", "standard"] | None
    gaps: Literal["missing", "state"] | None
    dots: Literal["gap", "first"] | None
    matrix: str | Iterable[str]
    ignore_commands: bool
    ordered: str | None
    weights: Iterable[int] | None
    reference: Path | None
    taxon_per: Literal["file", "record"] | None
    mask: Path | None
    keep_filtered: bool


def source_of(trees: Trees) -> Trees:
    """Text stays a `str`, and a path becomes a path object."""
    import pathlib

    if isinstance(trees, str) and (";" in trees or trees.lstrip().startswith("(")):
        return pathlib.Path(trees) if os.path.isfile(trees) else trees
    return pathlib.Path(trees)


def options_of(taxa: Input, reading: Reading, implied_weights: float | None) -> dict[str, Any]:
    for keyword in reading.keys() - Reading.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {keyword!r}")
    weights = reading.get("weights")
    return {
        **dict.fromkeys(Reading.__optional_keys__),
        **reading,
        "taxa": _taxa(taxa),
        "matrix": listed(reading.get("matrix", ())),
        "ignore_commands": reading.get("ignore_commands", False),
        "keep_filtered": reading.get("keep_filtered", False),
        "weights": None if weights is None else list(weights),
        "implied_weights": implied_weights,
    }


def _taxa(taxa: Any) -> Any:
    if hasattr(taxa, "items"):
        return [(str(name), _letters(sequence)) for name, sequence in taxa.items()]
    is_one = is_path(taxa) or hasattr(taxa, "read") or isinstance(taxa, bytes | bytearray)
    return listed(taxa) if isinstance(taxa, Iterable) and not is_one else checked(taxa, "read")


def _letters(sequence: Any) -> str:
    sequence = getattr(sequence, "seq", sequence)
    if isinstance(sequence, bytes | bytearray):
        return sequence.decode(errors="surrogateescape")
    return "".join(sequence) if isinstance(sequence, list | tuple) else str(sequence)
