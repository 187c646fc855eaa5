"""Sequences as FASTA text, tidy or not."""

from collections.abc import Iterable
from random import Random

from .sequences import overwritten, reverse_complement


def cut(letters: str, width: int) -> list[str]:
    return [letters[at : at + width] for at in range(0, len(letters), width)]


def record(header: str, letters: str, width: int = 70) -> str:
    return "\n".join([f">{header}", *cut(letters, width), ""])


def numbered(prefix: str, sequences: Iterable[str]) -> str:
    """Records with an id alone."""
    return "".join(record(f"{prefix}{n}", letters) for n, letters in enumerate(sequences))


def described(prefix: str, sequences: Iterable[str]) -> str:
    return "".join(
        record(f"{prefix}{n} isolate {n * 7 % 50:03}, {len(letters)} bp", letters)
        for n, letters in enumerate(sequences)
    )


def untidy(rng: Random, prefix: str, sequences: Iterable[str]) -> str:
    """Records of DNA with every kind of mask and layout, which meet in many combinations."""
    records = []
    for n, letters in enumerate(sequences):
        if n % 3 == 0:
            letters = overwritten(letters, rng.randrange(len(letters)), rng.choice("RYKMBDN"))
        if n % 7 == 0:
            letters = letters[:-20] + "N" * 20
        if n % 4 == 0:
            letters = overwritten(letters, 40, letters[40 : None if n % 12 == 0 else 90].lower())
        if n % 8 == 0:
            letters = letters[:100] + ["--", "...", "-.-"][n % 3] + letters[100:]
        if n % 5 == 0:
            letters = reverse_complement(letters)
        if n % 11 == 0:
            letters = letters.replace("T", "U").replace("t", "u")
        header = f"{prefix}{n} sample"
        if n % 13 == 0:
            ragged = f"{header}\n{letters[:7]}\n{letters[7:30]}\r\n{letters[30:53]}\r"
            records.append(record(ragged, letters[53:]))
        else:
            records.append(record(header, letters, rng.choice([60, len(letters), 20 + n, 20 + n])))
    return "".join(records)
