"""Inputs that are not plain FASTA: docs/format/wrappings.md."""

from random import Random

from .fasta import cut, numbered
from .sequences import PROTEIN, drawn, family


def entries(rng: Random, alphabet: str = "acgt") -> list[str]:
    return family(rng, drawn(rng, 500, alphabet), 4, 9, 1, alphabet)


def columns(letters: str) -> list[tuple[int, int, str]]:
    """For each line: the positions of its first and last letters, and its groups of ten."""
    return [
        (60 * n + 1, 60 * n + len(line), " ".join(cut(line, 10)))
        for n, line in enumerate(cut(letters, 60))
    ]


def genbank(rng: Random) -> str:
    """With positions to the right and to the left, and a control byte that must be escaped."""
    lines = []
    for n, letters in enumerate(entries(rng)):
        lines += [f"LOCUS       AB{n:06}   {len(letters)} bp    DNA", "DEFINITION  a test \x02."]
        lines.append("FEATURES             Location/Qualifiers")
        for gene in range(12):
            place = f"{40 * gene + 1}..{'>' * (gene == 7)}{40 * gene + rng.randint(20, 39)}"
            lines += [
                f"     gene            {place}",
                f"     CDS             {place}",
                f'                     /locus_tag="T_{100 * n + 5 * gene:05}"',
                f'                     /db_xref="ID:{10**16 + 20 * n + gene}"',
            ]
        lines.append("ORIGIN")
        lines += [f"{first:{'<>'[n % 2]}9} {groups}" for first, _, groups in columns(letters)]
        lines.append("//")
    return "\n".join([*lines, ""])


def embl(rng: Random) -> str:
    lines = []
    for n, letters in enumerate(entries(rng)):
        size = f"{len(letters)} BP"
        lines += [f"ID   X{n}; SV 1; linear; DNA; {size}.", "XX", f"SQ   Sequence {size};"]
        lines += [f"     {groups:66}{last:9}" for _, last, groups in columns(letters)]
        lines.append("//")
    return "\n".join([*lines, ""])


def swissprot(rng: Random) -> str:
    lines = []
    for n, letters in enumerate(entries(rng, PROTEIN)):
        size = f"{len(letters)} AA"
        lines += [f"ID   P{n}_HUMAN   Reviewed;  {size}.", f"SQ   SEQUENCE   {size};"]
        lines += [f"     {groups}" for _, _, groups in columns(letters)]
        lines.append("//")
    return "\n".join([*lines, ""])


def gff(rng: Random, genes: int) -> str:
    note = drawn(rng, 900, "abcdefghij")
    features = "".join(
        f"chr{n // 200}\tmaker\t{kind}\t{90 * n + 1}\t{90 * n + 50}\t.\t+\t.\tNote={note}\n"
        for n in range(genes)
        for kind in ("gene", "CDS")
    )
    return f"##gff-version 3\n{features}##FASTA\n{numbered('chr', [drawn(rng, 900)])}"


def utf16(rng: Random, encoding: str) -> bytes:
    return ("\ufeff" + numbered("é", entries(rng, "ACGT"))).encode(encoding)
