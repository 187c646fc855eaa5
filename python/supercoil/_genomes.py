"""The study of an outbreak: SNP distances, clusters, placements, and files for other programs."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import _native
from ._files import Path, listed
from ._reading import Input, Reading, Trees, options_of, source_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, slots=True)
class Coverage:
    """How much of a genome was aligned with the reference."""

    #: Its letters that name one base, and those of them that have a site.
    bases: int
    aligned: int
    #: The sites of the reference that it covers, and those at which it has another base.
    sites: int
    snps: int
    #: The stretches between aligned ones that the reference lacks.
    insertions: int


@dataclass(frozen=True, slots=True)
class Placement:
    """How a taxon fits a tree that lacks it, whatever else is added."""

    taxon: str
    #: The fewest changes that it adds to the tree, and how many places tie for that.
    added_changes: int
    best_places: int
    #: Its least distance to another taxon. `None` if too few sites are known to tell.
    snps: int | None
    #: How many taxa are that near, and the first ten of them.
    nearest_count: int
    nearest: list[str]


class Genomes:
    """Taxa that are read, and with `reference=` aligned, once for any number of questions.

    It takes the same input and keywords for reading as `parsimony`. That function, `score` and
    `reconstruct` take it in place of a file.
    """

    def __init__(
        self,
        taxa: Input,
        *,
        implied_weights: float | None = None,
        threads: int = 0,
        **reading: "Unpack[Reading]",
    ) -> None:
        self._native = _native.Genomes(options_of(taxa, reading, implied_weights), threads)
        self._taxa = self._native.taxa()

    def __repr__(self) -> str:
        return f"<supercoil.Genomes of {len(self._taxa)} taxa>"

    @property
    def taxa(self) -> list[str]:
        """The names, in the order of the input."""
        return list(self._taxa)

    @property
    def coverage(self) -> dict[str, Coverage]:
        """For each taxon. It is empty unless the genomes were aligned here."""
        return {self._taxa[at]: Coverage(*row) for at, row in enumerate(self._native.coverage())}

    def distances(self) -> list[list[int]]:
        """The square matrix of SNPs at the sites that both know, in the order of `taxa`."""
        return self._native.distances()

    def close_pairs(self, threshold: int) -> list[tuple[str, str, int]]:
        """Each two taxa that are at most `threshold` SNPs apart, and their distance.

        No matrix is held. A taxon that knows under half as many sites as most do is in no pair.
        """
        pairs = self._native.close_pairs(threshold)
        return [(self._taxa[first], self._taxa[second], snps) for first, second, snps in pairs]

    def clusters(self, threshold: int) -> list[list[str]]:
        """The groups that the close pairs link, lone taxa too."""
        return [[self._taxa[at] for at in group] for group in self._native.clusters(threshold)]

    def placements(self, tree: Trees) -> list[Placement]:
        """One for each taxon that `tree` lacks."""
        return [Placement(*row) for row in self._native.placements(source_of(tree))]

    def write_variable_sites(self, path: Path, *, overwrite: bool = False) -> None:
        """Writes the sites at which the taxa differ: as FASTA, or as VCF to a file named so."""
        self._native.write_sites(path, False, overwrite)

    def write_all_sites(self, path: Path, *, overwrite: bool = False) -> None:
        """Writes every site as aligned FASTA, with the reference's sequences end to end."""
        self._native.write_sites(path, True, overwrite)

    def write_auspice(
        self,
        tree: Trees,
        path: Path,
        *,
        metadata: Path | None = None,
        columns: str | Iterable[str] = (),
        overwrite: bool = False,
    ) -> None:
        """Writes a tree of all the taxa for Auspice, with the changes on its branches.

        `metadata` is a table with a row for each taxon. All its columns go into the file, unless
        `columns` names some.
        """
        chosen = listed(columns)
        if chosen and metadata is None:
            raise TypeError("columns= needs metadata=")
        self._native.write_auspice(source_of(tree), path, metadata, chosen, overwrite)
