"""Inputs for segments of genomes: docs/format/genomes.md. Repeats keep the archives small."""

import hashlib
import re
from random import Random

from .fasta import described, numbered, record, untidy
from .sequences import (
    PROTEIN,
    SIGNS,
    disfigured,
    drawn,
    family,
    founder,
    mutated,
    reverse_complement,
)

# A record longer than 2^20 letters is stored in pieces.
LONG = 1_100_000


def contigs(rng: Random) -> list[str]:
    """One strain of a species: a long contig, and short ones in any order."""
    species = Random(0)
    units = family(species, founder(12_000), 12, 30, 6)
    genome = mutated(rng, "".join(species.choices(units, k=110)), 50, 12)
    cuts = [0, *sorted(rng.sample(range(LONG, len(genome)), 6)), len(genome)]
    parts = [genome[start:end] for start, end in zip(cuts, cuts[1:], strict=False)]
    rng.shuffle(parts)
    return [disfigured(rng, part) for part in parts]


def assembly(rng: Random) -> str:
    return described("contig", contigs(rng))


def draft(rng: Random) -> str:
    """An assembly with scraps: new DNA around runs of N, untidy records, protein and text."""
    scaffold = drawn(rng, 99) + "N" * 20 + drawn(rng, 30) + "NN" + drawn(rng, 99)
    starts = rng.sample(range(11_000), 50)
    return (
        described("contig", [*contigs(rng), scaffold])
        + untidy(rng, "scrap", (founder(12_000)[start : start + 200] for start in starts))
        + numbered("other", [drawn(rng, 99, PROTEIN), drawn(rng, 99, SIGNS)])
    )


def soft_masked(rng: Random) -> str:
    """An assembly whose case changes so often that it is stored as case strings."""
    dense = [contig.replace("GATCA", "gatca") for contig in contigs(rng)]
    denser = re.sub("GA[ACGT]{9}", lambda site: site[0].lower(), founder(12_000) * 3)
    return described(
        "contig", [*dense, denser + "acgt", denser.replace("T", "U").replace("t", "u")]
    )


def satellite(rng: Random, period: int) -> str:
    """One repeat, so that there are only `period` literals."""
    letters = (founder(period) * (LONG // period + 1))[: LONG + rng.randrange(1000)]
    return record(f"chr len={len(letters)} {hashlib.md5(letters.encode()).hexdigest()}", letters)


def coding(rng: Random) -> str:
    """Genes on both strands, with enough new bases for tables by reading frame, in lanes."""
    codons = [drawn(rng, 3, "ACGTGC") for _ in range(24)]
    genes = ["".join(rng.choices(codons, k=rng.randint(100, 400))) for _ in range(50)]
    unit = "".join(
        rng.choice([gene, reverse_complement(gene)]) + drawn(rng, rng.randrange(300), "AATTCG")
        for gene in genes
    )
    return record("chr", unit * (LONG // len(unit) + 1))


def mosaic(rng: Random) -> str:
    """Stretches of one sequence, from near copies to distant ones, for every shape of step."""
    source = founder(12_000)
    parts = [source]
    for _ in range(200):
        start = rng.randrange(11_000)
        part = rng.choice([source[start : start + 900], parts[-1][:900]])
        part = mutated(rng, part, rng.choice([0, 2, 30]) * len(part) // 900, rng.randrange(3))
        parts.append(rng.choice([part, reverse_complement(part)]) + drawn(rng, rng.choice([0, 30])))
    return record("mosaic", "".join(parts) + source * (LONG // len(source)))


def chromosome(rng: Random) -> str:
    """More than a segment holds in the least memory."""
    return record("chr", drawn(rng, 20_000) * 350)


def crumbs(rng: Random) -> str:
    """More records than a block takes, and then some whose bases need another table."""
    first, second = [drawn(rng, 8, "AAT")] * 24_000, [drawn(rng, 40, "GCC")] * 500
    return numbered("s", [drawn(rng, 40) * (LONG // 40), *first, *second])
