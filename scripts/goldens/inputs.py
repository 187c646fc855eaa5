"""The files that recipes may name. Each is seeded by its name, so none depends on another."""

from collections.abc import Callable
from functools import cache, partial
from random import Random

from . import forests, genomes, headers, variants, wrappings

INPUTS: dict[str, Callable[[Random], str | bytes]] = {
    "notes.txt": lambda _: "These are not sequences.\n" * 20,
    "genes.fa": forests.genes,
    "more-genes.fa": forests.more_genes,
    "amplicons.fa": forests.amplicons,
    "divergent.fa": forests.divergent,
    "chimeras.fa": forests.chimeras,
    "proteins.fa": forests.proteins,
    "alignment.fa": forests.alignment,
    "wide-alignment.fa": forests.wide_alignment,
    "tips.fa": forests.tips,
    "lineage.fa": forests.lineage,
    "copies.fa": forests.copies,
    "names.fa": partial(headers.names, count=150, first=0),
    "more-names.fa": partial(headers.names, count=60, first=500),
    "digests.fa": headers.digests,
    "more-digests.fa": headers.digests,
    "taxonomy.fa": headers.taxonomy,
    "catalogue.fa": headers.catalogue,
    "wordy.fa": partial(headers.wordy, first=0),
    "more-wordy.fa": partial(headers.wordy, first=9000),
    "huge-headers.fa": headers.huge,
    "nameless.fa": headers.nameless,
    "families.fa": headers.families,
    "strain1.fa": genomes.assembly,
    "strain2.fa": genomes.assembly,
    "draft.fa": genomes.draft,
    "masked.fa": genomes.soft_masked,
    "more-masked.fa": genomes.soft_masked,
    "satellite.fa": partial(genomes.satellite, period=40),
    "same-satellite.fa": partial(genomes.satellite, period=40),
    "other-satellite.fa": partial(genomes.satellite, period=100),
    "chromosome.fa": genomes.chromosome,
    "crumbs.fa": genomes.crumbs,
    "viruses.fa": partial(variants.outbreak, count=1300, prefix="v"),
    "more-viruses.fa": partial(variants.outbreak, count=100, prefix="w"),
    "masked-viruses.fa": variants.failed_amplicons,
    "late-viruses.fa": partial(variants.outbreak, count=30, prefix="x"),
    "entries.gb": wrappings.genbank,
    "entries.embl": wrappings.embl,
    "entries.dat": wrappings.swissprot,
    "genes.gff": partial(wrappings.gff, genes=9500),
    "utf16le.fa": partial(wrappings.utf16, encoding="utf-16-le"),
    "utf16be.fa": partial(wrappings.utf16, encoding="utf-16-be"),
}


@cache
def generate(name: str) -> bytes:
    content = INPUTS[name](Random(name))
    return content.encode() if isinstance(content, str) else content
