"""Inputs for segments of variants: docs/format/variants.md."""

from random import Random

from .fasta import numbered, untidy
from .sequences import COMPLEMENTS, DNA, drawn, founder, mutated, overwritten

LENGTH = 16_500


def outbreak(rng: Random, count: int, prefix: str) -> str:
    """Close genomes with every kind of variant and mask, and sites that change again and again."""
    reference = founder(LENGTH)
    hot_sites = Random(0).sample(range(LENGTH), 60)
    lineages = [reference]
    while len(lineages) < count:
        parent = rng.choice([reference, *rng.choices(lineages, k=2)])
        child = mutated(rng, parent, rng.randrange(4))
        if rng.random() < 0.05:
            child = overwritten(child, rng.randrange(LENGTH - 9), rng.choice(["---", "......"]))
        if rng.random() < 0.03:
            child = overwritten(child, 0, rng.choice(DNA))
        lineages.append(child)
    samples = []
    for n, genome in enumerate(lineages):
        for at in rng.sample(hot_sites, 8 if n % 2 else 0):
            genome = overwritten(genome, at, reference[at].translate(COMPLEMENTS))
        if n % 10 == 0:
            genome = overwritten(genome, 500 * rng.randrange(30), "N" * rng.choice([300, 310]))
        if n % 14 == 0:
            genome = mutated(rng, genome, 0, 2)
        if n % 25 == 0:
            genome = genome[rng.randrange(60) : -rng.randrange(1, 60)]
        if n % 50 == 1:
            genome += "R"
        if n % 100 == 12:
            genome = overwritten(genome, 7000, "NNN" + drawn(rng, 60) + "NNN")
        samples.append(genome)
    odd = count // 10
    return numbered(prefix, samples[odd:]) + untidy(rng, f"{prefix}u", samples[:odd])


def failed_amplicons(rng: Random) -> str:
    """Close genomes with so many runs of N that their masks take several blocks."""
    reference = founder(LENGTH)
    samples = []
    for n in range(1300):
        genome = mutated(rng, reference, n % 2)
        for amplicon in [*range(n // 200, 30, 4), rng.randrange(30)]:
            genome = overwritten(genome, 500 * amplicon, "N" * 200)
        samples.append(genome)
    return numbered("f", samples)
