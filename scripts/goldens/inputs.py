"""The files that recipes may name. Each is seeded by its name, so none depends on another."""

from collections.abc import Callable
from functools import cache, partial
from random import Random

from . import forests, genomes, headers, routes, variants, wrappings
from .sequences import PROTEIN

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
    "protein-profile.fa": partial(forests.profile, alphabet=PROTEIN),
    "rna-profile.fa": partial(forests.profile, alphabet="ACGU"),
    "tips.fa": forests.tips,
    "lineage.fa": forests.lineage,
    "copies.fa": forests.copies,
    "names.fa": headers.names,
    "fields.fa": partial(headers.fields, count=900, first=0),
    "more-fields.fa": partial(headers.fields, count=600, first=2000),
    "taxonomy.fa": partial(headers.taxonomy, first=0),
    "more-taxonomy.fa": partial(headers.taxonomy, first=900),
    "catalogue.fa": headers.catalogue,
    "wordy.fa": headers.wordy,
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
    "coding.fa": genomes.coding,
    "mosaic.fa": genomes.mosaic,
    "chromosome.fa": genomes.chromosome,
    "crumbs.fa": genomes.crumbs,
    "viruses.fa": partial(variants.outbreak, count=1300, prefix="v"),
    "more-viruses.fa": partial(variants.outbreak, count=100, prefix="w"),
    "masked-viruses.fa": variants.failed_amplicons,
    "late-viruses.fa": partial(variants.outbreak, count=30, prefix="x"),
    "repeats.fa": routes.repeats,
    **{f"release{n}.fa": partial(routes.release, number=n) for n in range(4)},
    "entries.gb": wrappings.genbank,
    "entries.embl": wrappings.embl,
    "entries.dat": wrappings.swissprot,
    "genes.gff": partial(wrappings.gff, genes=200),
    "utf16le.fa": partial(wrappings.utf16, encoding="utf-16-le"),
    "utf16be.fa": partial(wrappings.utf16, encoding="utf-16-be"),
}


@cache
def generate(name: str) -> bytes:
    content = INPUTS[name](Random(name))
    return content.encode() if isinstance(content, str) else content
