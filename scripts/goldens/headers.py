"""Inputs for ids and descriptions: docs/format/headers.md."""

import hashlib
import re
import uuid
from random import Random

from .fasta import record
from .sequences import drawn, family, founder, mutated


def names(rng: Random) -> str:
    """Every kind of token and mark."""
    records = []
    for n, letters in enumerate(family(rng, founder(100), 600, 2)):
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


def taxonomy(_: Random, first: int) -> str:
    """Half of the records of one tree, in no order, with descriptions that follow it."""
    rng = Random(0)
    rows = [(drawn(rng, 200), ["Life"], 500_000)]
    while len(rows) < 1800:
        letters, ranks, taxid = rng.choice(rows)
        if rng.random() < 0.4:
            ranks = [*ranks[-5:], drawn(rng, 9, "aeioubcdlmnrst").title()]
        rows.append((mutated(rng, letters, 3), ranks, taxid + rng.randint(-9, 9)))
    rng.shuffle(rows)
    return "".join(
        record(f"T{n} {';'.join(ranks)} taxid={taxid}", letters)
        for n, (letters, ranks, taxid) in enumerate(rows[first : first + 900], first)
    )


def catalogue(rng: Random) -> str:
    """Descriptions that follow the ids, in no order."""
    words = [drawn(rng, 12, "abcdefgh") for _ in range(40)]
    sequences = family(rng, drawn(rng, 100), 400, 2)
    return "".join(
        record(f"X{n:04} {words[n // 10]} part {n}", sequences.pop())
        for n in rng.sample(range(400), 400)
    )


def fields(rng: Random, count: int, first: int) -> str:
    """Lines as databases have them: fields that stay, step, echo, come and go, and recur."""
    words = [drawn(Random(n), 3 + n % 9, "aeioubcdlmnrst") for n in range(60)]
    species = [(f"{words[n].title()} {words[n + 20]}", 9000 + 37 * n * n) for n in range(20)]
    lines, place = [""], 5000
    for n in range(first, first + count):
        name, taxid = rng.choice(species)
        gene, place = rng.choice(words), place + rng.randint(-50, 900)
        product = rng.choice([" ", "-", "_", ", ", "/", "~", "+ "]).join(rng.sample(words, 2))
        forms = [
            f" {product} OS={name} OX={taxid} GN={gene}{rng.randrange(3)}b PE={n % 4} SV=1",
            f" [gene={gene}] [locus_tag=b{5 * n:05}] [location={place}..{place + 299}] ({gene})",
            f"\t{name}; {taxid}|hCoV/{gene.upper()}-{n}x{n + 1}/2021|2021-{n % 12 + 1:02}-07",
            f" copy {gene * 90} " + "a " * 300,
            "",
            rng.choice(lines),
            lines[-1],
            re.sub(r"\d+", lambda number: str(int(number[0]) + 1), lines[-1], count=1),
        ]
        weights = [30 if form == n // 50 % 3 else 3 for form in range(3)] + [0.5, 1, 6, 4, 8]
        lines.append(rng.choices(forms, weights)[0])
    sequences = family(rng, founder(80), count, 1)
    return "".join(
        record(f"sp|Q{n + n // 7:05}|{words[n // 3 % 60].upper()}{line}", letters)
        for n, (line, letters) in enumerate(zip(lines[1:], sequences, strict=True), first)
    )


def wordy(rng: Random) -> str:
    """Long lines that are mostly the same."""
    words = [drawn(Random(length), length, "abcdefghij") for length in range(40, 49)]
    return "".join(
        record(f"w{n} {' '.join(words)} {rng.choice(words)} {n % 9}", letters)
        for n, letters in enumerate(family(rng, founder(60), 2500, 1))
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
