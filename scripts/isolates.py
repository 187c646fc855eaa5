"""Writes the draft assemblies in `fixtures/isolates`, their reference, and their metadata.

Each isolate descends from a chromosome and a plasmid. It starts anywhere on those circles, is cut
into contigs on either strand, and has a gene that the reference lacks.
"""

import random
from pathlib import Path

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
CHROMOSOME, PLASMID = 6000, 1000

#: Each genome's parent, and its SNPs from that. Those with a digit in their names are isolates.
DESCENT = {
    "east": ("reference", 20),
    "east1": ("east", 1),
    "east2": ("east", 2),
    "east3": ("east2", 1),
    "west": ("reference", 25),
    "west1": ("west", 0),
    "west2": ("west", 3),
    "home1": ("reference", 40),
}


def fasta(name: str, letters: str) -> str:
    return "\n".join(
        [f">{name}", *(letters[at : at + 80] for at in range(0, len(letters), 80)), ""]
    )


def contigs(circle: str, count: int, rng: random.Random) -> list[str]:
    # SNPs keep away from the multiples of 100, where the circle is cut.
    start, gene = (rng.randrange(0, len(circle), 100) for _ in range(2))
    circle = circle[start:] + circle[:start]
    circle = circle[:gene] + "".join(rng.choices("ACGT", k=300)) + circle[gene:]
    cuts = [0, *sorted(rng.sample(range(500, len(circle), 500), count - 1)), len(circle)]
    pieces = [circle[left:right] for left, right in zip(cuts, cuts[1:], strict=False)]
    opposite = str.maketrans("ACGT", "TGCA")
    return [rng.choice([piece, piece.translate(opposite)[::-1]]) for piece in pieces]


def main() -> None:
    rng = random.Random(1)
    reference = "".join(rng.choices("ACGT", k=CHROMOSOME + PLASMID))
    sequences = fasta("chromosome", reference[:CHROMOSOME]) + fasta(
        "plasmid", reference[CHROMOSOME:]
    )
    (FIXTURES / "reference.fa").write_text(sequences)
    (FIXTURES / "isolates").mkdir(exist_ok=True)
    sites = [site for site in range(len(reference)) if 20 <= site % 100 < 80]
    rng.shuffle(sites)
    genomes, rows = {"reference": reference}, ["isolate\tward"]
    for name, (parent, snps) in DESCENT.items():
        letters = list(genomes[parent])
        for site in (sites.pop() for _ in range(snps)):
            letters[site] = rng.choice("ACGT".replace(letters[site], ""))
        genome = genomes[name] = "".join(letters)
        if name[-1].isdigit():
            pieces = contigs(genome[:CHROMOSOME], 4, rng) + contigs(genome[CHROMOSOME:], 1, rng)
            records = (fasta(f"contig{number}", piece) for number, piece in enumerate(pieces, 1))
            (FIXTURES / "isolates" / f"{name}.fa").write_text("".join(records))
            rows.append(f"{name}\t{name[:-1]}")
    (FIXTURES / "isolates.tsv").write_text("\n".join([*rows, ""]))


if __name__ == "__main__":
    main()
