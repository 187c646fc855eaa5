"""Inputs for ids and descriptions: docs/format/headers.md."""

import hashlib
import uuid
from random import Random

from .fasta import record
from .sequences import drawn, family, founder, mutated


def names(rng: Random, count: int, first: int) -> str:
    """Every kind of token and mark."""
    records = []
    for n, letters in enumerate(family(rng, founder(100), count, 2), first):
        letters = letters[:20].lower() + letters[20:]
        hashed = rng.choice([letters, letters.upper()]).encode()
        extras = [
            hashlib.md5(hashed).hexdigest(),
            hashlib.sha1(hashed).hexdigest(),
            f"{rng.getrandbits(128):032X}",
            f"{rng.getrandbits(128):032x}",
            f"{rng.getrandbits(64):016x}",
            str(uuid.UUID(int=rng.getrandbits(128))),
            drawn(rng, 70, "abcxyz"),
            f"n={rng.getrandbits(48)}",
            f"{rng.randrange(99):05}",
            "Ünï cödé",
        ]
        accession = f"ACC{1000 + 3 * n}"
        description = (
            f" gene {accession} len={len(letters)} at {90_000 - 7 * n - rng.randrange(3)}"
            f" big {10**15 + rng.getrandbits(36)} {rng.choice(extras)}"
        )
        records.append(record(f"{accession}.1{description if n % 20 else ''}", letters))
    return "".join(records)


def digests(rng: Random) -> str:
    """Digests in every line, so that those which prime a later segment have some."""
    return "".join(
        record(f"d{n} sum {rng.getrandbits(128):032x} {uuid.UUID(int=rng.getrandbits(128))}", row)
        for n, row in enumerate(family(rng, founder(200), 20, 2))
    )


def taxonomy(rng: Random) -> str:
    """Descriptions that follow the tree, in no order."""
    rows = [(drawn(rng, 200), ["Life"], 500_000)]
    while len(rows) < 400:
        letters, ranks, taxid = rng.choice(rows)
        if rng.random() < 0.4:
            ranks = [*ranks[-5:], drawn(rng, 9, "aeioubcdlmnrst").title()]
        rows.append((mutated(rng, letters, 3), ranks, taxid + rng.randint(-9, 9)))
    rng.shuffle(rows)
    return "".join(
        record(f"T{n} {';'.join(ranks)} taxid={taxid}", letters)
        for n, (letters, ranks, taxid) in enumerate(rows)
    )


def catalogue(rng: Random) -> str:
    """Descriptions that follow the ids, in no order."""
    words = [drawn(rng, 12, "abcdefgh") for _ in range(40)]
    sequences = family(rng, drawn(rng, 100), 400, 2)
    return "".join(
        record(f"X{n:04} {words[n // 10]} part {n}", sequences.pop())
        for n in rng.sample(range(400), 400)
    )


def wordy(rng: Random, first: int) -> str:
    """So much text that it gets the model with four contexts, and mostly the same."""
    words = [drawn(Random(length), length, "abcdefghij") for length in range(40, 49)]
    return "".join(
        record(f"w{n} {' '.join(words)} {rng.choice(words)} {n % 9}", letters)
        for n, letters in enumerate(family(rng, founder(60), 2500, 1), first)
    )


def huge(rng: Random) -> str:
    """Five records whose headers fill several blocks, and leave one with no line."""
    return "".join(
        record(f"{'id' * 350_000}{n} {'word ' * 140_000}", drawn(rng, 50)) for n in range(5)
    )


def nameless(rng: Random) -> str:
    return "".join(record("", letters) for letters in family(rng, drawn(rng, 100), 5, 2))


def families(rng: Random) -> str:
    """More than one segment holds in little memory, with descriptions that are inherited."""
    rows = []
    for _ in range(2):
        kin = [(drawn(rng, 6000), drawn(rng, 12, "abcdefgh"))]
        while len(kin) < 2300:
            letters, word = rng.choice(kin)
            if rng.random() < 0.1:
                word = drawn(rng, 12, "abcdefgh")
            kin.append((mutated(rng, letters, 4), word))
        rows += kin
    rng.shuffle(rows)
    return "".join(record(f"f{n} {word}", letters) for n, (letters, word) in enumerate(rows))
