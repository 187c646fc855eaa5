"""Lossless compression of FASTA with random access, and maximum-parsimony trees.

>>> archive = supercoil.Archive(supercoil.compress("genes.fa"))
>>> archive["gene7"][100:160] == archive.fetch("gene7", 100, 160)
True
"""

from ._archive import Archive, Member
from ._change import Changes, add, merge, remove, rename, repair, update
from ._characters import Change, CharacterFit, Reconstruction
from ._compress import compress, decompress
from ._genomes import Coverage, Genomes, Placement
from ._locate import Place
from ._messages import DataWarning
from ._native import Error, __version__
from ._open import open
from ._phylogeny import (
    SearchResult,
    consensus,
    distances,
    draw,
    parsimony,
    reconstruct,
    score,
    weighted_homoplasy,
)
from ._record import Record
from ._sequence import Sequence

__all__ = [
    "Archive",
    "Change",
    "Changes",
    "CharacterFit",
    "Coverage",
    "DataWarning",
    "Error",
    "Genomes",
    "Member",
    "Place",
    "Placement",
    "Reconstruction",
    "Record",
    "SearchResult",
    "Sequence",
    "__version__",
    "add",
    "compress",
    "consensus",
    "decompress",
    "distances",
    "draw",
    "merge",
    "open",
    "parsimony",
    "reconstruct",
    "remove",
    "rename",
    "repair",
    "score",
    "update",
    "weighted_homoplasy",
]
