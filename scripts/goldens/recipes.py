"""How each golden archive is made, and what of the format it is there for.

A recipe's scripts run in a new folder, which has the inputs that `make` names, and `golden`, a link
to fixtures/golden. `sc` is the binary, and `stamp PATH` gives files a fixed time. A recipe may use
the archives of those before it.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Recipe:
    make: str
    """A script that writes the archive to $OUT."""
    content: str
    """A script that then prints what the archive must give back."""
    bases: tuple[str, ...] = ()
    """The archives that it cannot be read without, as paths in fixtures/golden."""
    keeps_order: bool = True

    @property
    def base_options(self) -> str:
        return "".join(f" --base {base}" for base in self.bases)


def compressed(files: str, options: str = "", added: str = "") -> Recipe:
    """An archive of the files, with a further segment if any are `added`."""
    make = f'sc compress {files} {options} -o "$OUT"'
    return Recipe(make + (f'; sc add "$OUT" {added}' if added else ""), f"cat {files} {added}")


def joined(*archives: str) -> Recipe:
    """Golden archives, end to end."""
    paths = [f"golden/{archive}.coil" for archive in archives]
    return Recipe(
        f'cat {" ".join(paths)} >"$OUT"', "; ".join(f"sc decompress -c {path}" for path in paths)
    )


def changed(archive: str) -> str:
    """A script that writes new.fa: close relatives of a golden archive's records."""
    return f"sc decompress -c golden/{archive} | sed '2~9s/AC/AG/' >new.fa"


FORESTS = {
    # Each level and codec.
    "default": compressed("genes.fa"),
    "best": compressed("genes.fa amplicons.fa", "--best"),
    "fast": compressed("genes.fa names.fa", "--fast"),
    "bzip2": compressed("genes.fa notes.txt taxonomy.fa", "--codec bzip2"),
    "none": compressed("genes.fa", "--codec none"),
    "proteins": compressed("proteins.fa"),
    "by-length": compressed("amplicons.fa"),
    "divergent": compressed("divergent.fa"),
    "chimeras": compressed("chimeras.fa", "--fast"),
    "alignments": compressed("alignment.fa", added="wide-alignment.fa"),
    "alignment-best": compressed("alignment.fa", "--best"),
    "ancestors": compressed("tips.fa"),
    "deep": compressed("lineage.fa"),
    # A file in several frames, whose later segment has parents in blocks that were carried.
    "frames": compressed("families.fa", "--memory 64M"),
    # A block index under each other codec.
    "blocks-best": compressed("copies.fa", "--memory 64M --best"),
    "blocks-fast": compressed("copies.fa", "--memory 64M --fast"),
    "blocks-bzip2": compressed("copies.fa", "--memory 64M --codec bzip2"),
    "blocks-none": compressed("copies.fa", "--memory 64M --codec none"),
}

HEADERS = {
    # The header model with seven contexts and with four, each then primed by an earlier segment.
    "names": compressed("names.fa", added="more-names.fa"),
    "wordy": compressed("wordy.fa", added="more-wordy.fa"),
    "digests": compressed("digests.fa", added="more-digests.fa"),
    # Descriptions in the order of the ids, and of the tree.
    "by-id": compressed("catalogue.fa"),
    "by-tree": compressed("taxonomy.fa"),
    "by-tree-zstd": compressed("taxonomy.fa", "--codec zstd"),
    "huge-headers": compressed("huge-headers.fa", "--fast --memory 64M"),
}

GENOMES = {
    # A chain of two segments, with soft masks in both.
    "assemblies": compressed("strain1.fa draft.fa masked.fa", added="strain2.fa more-masked.fa"),
    # Literals under the mixing model, and then a block that has none.
    "genome-best": compressed("satellite.fa", "--best", added="same-satellite.fa"),
    "genome-tables": compressed("satellite.fa", added="other-satellite.fa"),
    "genome-blocks": compressed("crumbs.fa"),
    "genome-frames": compressed("chromosome.fa", "--memory 64M"),
    # Files whose headers are so unlike that they form groups.
    "groups": compressed("satellite.fa taxonomy.fa catalogue.fa names.fa"),
}

VARIANTS = {
    # A history of two segments.
    "viruses": compressed("viruses.fa", added="more-viruses.fa"),
    "viruses-masked": compressed("masked-viruses.fa"),
    # The same models, under headers through zstd.
    "viruses-fast": compressed("viruses.fa", "--fast", added="more-viruses.fa"),
}

WRAPPINGS = {
    "wrappings": compressed("entries.gb entries.embl entries.dat", added="utf16le.fa utf16be.fa"),
    # Two blocks of annotation, the first a prefix to the second.
    "annotation": compressed("genes.gff"),
}

CONTAINERS = {
    # Every kind of member, an old time, a mode above 777, a segment with no records, and a member
    # that was replaced, whose entry is out of order.
    "members": Recipe(
        """
        mkdir folder; cp notes.txt folder; touch folder/empty; ln -s notes.txt folder/link
        chmod 3775 folder; stamp folder; touch -d @-315619200.5 folder/notes.txt
        sc compress folder genes.fa -o "$OUT"
        sc add "$OUT" notes.txt
        sed -i '5s/A/C/' genes.fa; stamp genes.fa
        sc add --replace "$OUT" more-genes.fa genes.fa
        """,
        "cat notes.txt genes.fa notes.txt more-genes.fa",
    ),
    # A frame with no segment, whose header packs so well that it must be padded.
    "padded": Recipe(
        """
        mkdir d; seq -f d/%g 100000 120000 | xargs touch; stamp d
        sc compress d -o "$OUT"
        """,
        "",
    ),
    "unordered": Recipe(
        'sc compress more-genes.fa --unordered -o "$OUT"', "cat more-genes.fa", keeps_order=False
    ),
    # Repeated records and parents in two bases.
    "increment": Recipe(
        """
        (head -60 genes.fa; cat proteins.fa; tail -60 genes.fa; cat more-genes.fa) >new.fa
        sc compress - --base golden/v2/default.coil --base golden/v2/proteins.coil <new.fa >"$OUT"
        """,
        "cat new.fa",
        bases=("v2/default.coil", "v2/proteins.coil"),
    ),
    # Segments of version 2 that depend on one of version 1: in a base, and in the same archive.
    "based-on-1": Recipe(
        changed("default.coil") + '; sc compress - --base golden/default.coil <new.fa >"$OUT"',
        "cat new.fa",
        bases=("default.coil",),
    ),
    "added-to-1": Recipe(
        changed("members.coil")
        + '; cat golden/members.coil >"$OUT"; stamp new.fa; sc add "$OUT" new.fa',
        "sc decompress -c golden/members.coil; cat new.fa",
    ),
    # Increments of every kind and both versions, which bring along what they need of their bases.
    "merged": Recipe(
        """
        sc compress strain1.fa -o base.coil
        sc compress strain2.fa --base base.coil -o genomes.coil
        sc compress late-viruses.fa --base golden/v2/viruses.coil -o variants.coil
        sc merge genomes.coil golden/increment.coil variants.coil golden/v2/increment.coil \\
            --base base.coil --base golden/base.coil --base golden/v2/viruses.coil \\
            --base golden/v2/default.coil --base golden/v2/proteins.coil -o "$OUT"
        """,
        """
        cat strain2.fa
        sc decompress -c golden/increment.coil --base golden/base.coil
        cat late-viruses.fa
        cd golden; sc decompress -c v2/increment.coil --base v2/default.coil --base v2/proteins.coil
        """,
    ),
    # Every order of versions under `cat`.
    "joined-1-1": joined("base", "default"),
    "joined-1-2": joined("base", "v2/default"),
    "joined-2-1": joined("v2/default", "base"),
    # Two streams, which are one file, and then an increment to the first.
    "joined-2-2": Recipe(
        """
        sc <more-genes.fa >first.coil; sc <nameless.fa >second.coil
        sc compress genes.fa --base first.coil -o third.coil
        cat first.coil second.coil third.coil >"$OUT"
        """,
        "cat more-genes.fa nameless.fa genes.fa",
    ),
}

RECIPES = FORESTS | HEADERS | GENOMES | VARIANTS | WRAPPINGS | CONTAINERS
