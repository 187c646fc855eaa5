"""Inputs for the node blocks of forests: docs/format/nodes.md and models.md."""

import re
from random import Random

from .fasta import described, numbered, untidy
from .sequences import (
    DNA,
    PROTEIN,
    SIGNS,
    disfigured,
    drawn,
    family,
    founder,
    leaves,
    mutated,
    overwritten,
    reverse_complement,
)


def relatives(rng: Random, count: int) -> list[str]:
    return [disfigured(rng, gene) for gene in family(rng, founder(600), count, 5, 1)]


def genes(rng: Random) -> str:
    """Every alphabet, mask, layout and kind of copy, after a line of plain bytes."""
    kin = family(rng, drawn(rng, 500), 50, 6, 1)
    arm = drawn(rng, 300)
    oddities = [
        kin[3][200:300],
        mutated(rng, kin[5], 0, 14),
        drawn(rng, 50) + "ACGGTCATTGC" * 30 + drawn(rng, 50),
        mutated(rng, drawn(rng, 60) * 8, 8),
        arm + drawn(rng, 20) + reverse_complement(mutated(rng, arm, 2)),
        drawn(rng, 200),
        drawn(rng, 200),
    ]
    return (
        "; a comment\n"
        + described("g", relatives(rng, 50))
        + untidy(rng, "u", kin)
        + numbered("o", oddities)
        + numbered("p", family(rng, drawn(rng, 150, PROTEIN), 12, 5, 1, PROTEIN))
        + numbered("t", family(rng, drawn(rng, 150, SIGNS), 8, 3, 0, SIGNS))
    )


def more_genes(rng: Random) -> str:
    return described("m", relatives(rng, 35))


def amplicons(rng: Random) -> str:
    """So many that each column is seen over 255 times; sorted by length."""
    return numbered("a", sorted(family(rng, drawn(rng, 110), 400, 2, 1), key=len))


def divergent(rng: Random) -> str:
    """So many substitutions that the counts for their places are halved."""
    return numbered("v", family(rng, drawn(rng, 1500), 190, 200))


def chimeras(rng: Random) -> str:
    """Records that copy from more sources than a node remembers."""
    sources = [drawn(rng, 6000) for _ in range(14)]
    mosaics = [
        "".join(drawn(rng, 10) + source[start : start + 400] for source in rng.sample(sources, 14))
        for start in range(0, 5000, 500)
    ]
    return numbered("c", sources + mosaics)


def proteins(rng: Random) -> str:
    """A family, and enough residues after alanine for their counts to be halved."""
    kin = family(rng, drawn(rng, 300, PROTEIN), 40, 10, 1, PROTEIN)
    rich = ["".join("A" + residue for residue in drawn(rng, 150, PROTEIN)) for _ in range(4)]
    return described("p", kin + rich + [drawn(rng, 16_000, "A" * 8 + PROTEIN)])


def alignment(rng: Random) -> str:
    """Half gaps, with a stretch of columns that few rows use, and dots before the first base."""
    rows = [drawn(rng, 150, DNA + "----") + "-" * 300 + drawn(rng, 150, DNA + "----")]
    while len(rows) < 150:
        change = rng.choice(["-", "--", "A", "CG", "", "", ""])
        rows.append(overwritten(mutated(rng, rng.choice(rows), 12), rng.randrange(590), change))
    return numbered("r", (re.sub("^-+", lambda gap: "." * len(gap[0]), row) for row in rows))


def wide_alignment(rng: Random) -> str:
    """More columns than the gap model has counts for."""
    rows = family(rng, drawn(rng, 300), 4, 3)
    return numbered("w", ("-" * 70_000 + r[:100] + "-" * rng.randint(1, 9) + r[100:] for r in rows))


def profile(rng: Random, alphabet: str) -> str:
    """Insert columns, of dots and lower case, and a few rows that do not keep to them."""
    is_insert = [column % 40 < 7 or column > 230 for column in range(240)]
    rows = ["".join("-" if insert else rng.choice(alphabet) for insert in is_insert)]
    while len(rows) < 100:
        change = rng.choice(["-", "----", drawn(rng, 2, alphabet), drawn(rng, 9, alphabet)])
        row = mutated(rng, rng.choice(rows), 10, 0, alphabet)
        rows.append(overwritten(row, rng.randrange(232), change))
    spelled = []
    for n, row in enumerate(rows):
        pairs = zip(row, is_insert, strict=True)
        letters = "".join(c.lower().replace("-", ".") if insert else c for c, insert in pairs)
        spelled.append({17: letters.upper(), 33: letters + "..", 41: row}.get(n % 50, letters))
    return numbered("h", spelled)


def tips(rng: Random) -> str:
    """Close and aligned, so that ancestors are inferred and have gaps."""
    root = "---".join(drawn(rng, 1000) for _ in range(6))
    return numbered("l", leaves(rng, root, 6, 6))


def lineage(rng: Random) -> str:
    """Two lines of long records, so deep that the columns of their root are forgotten."""
    rows = [drawn(rng, 100_000)]
    for n in range(199):
        rows.append(mutated(rng, rows[0 if n == 99 else -1], 60 if n % 2 else 20))
    distant = overwritten(mutated(rng, rows[-1], 900, 4), 30_000, "N" * 50)
    return numbered("d", [*rows, distant])


def copies(rng: Random) -> str:
    """Two proteins in turn, more than a segment holds in the least memory."""
    return numbered("k", [drawn(rng, 100, PROTEIN) * 300 for _ in range(2)] * 80)
