"""Inputs whose records repeat or go to several tracks: Routes, in docs/format/README.md."""

from random import Random

from .fasta import record
from .sequences import PROTEIN, drawn, family, founder


def release(_: Random, number: int) -> str:
    """A database of genes and proteins. Each release drops, adds and moves some records."""
    rng = Random(0)
    genes = family(rng, founder(150), 300, 3)
    proteins = family(rng, drawn(rng, 80, PROTEIN), 100, 3, 0, PROTEIN)
    unused = [record(f"r{n} entry", letters) for n, letters in enumerate(genes + proteins)]
    rng.shuffle(unused)
    records = [unused.pop() for _ in range(250)]
    for _release in range(number):
        for _change in range(20):
            records.insert(rng.randrange(len(records)), unused.pop())
        del records[rng.randrange(len(records))]
        start = rng.randrange(200)
        records = records[:start] + records[start + 30 :] + records[start : start + 30]
    return "".join(records)


def repeats(rng: Random) -> str:
    """Whole records again: at random, in long stretches, and round and round."""
    records = [record(f"e{n}", row) for n, row in enumerate(family(rng, founder(90), 300, 2))]
    scattered = rng.choices(records, k=200)
    return "".join(records + scattered + records[40:] + scattered[20:150] + scattered[:3] * 400)
