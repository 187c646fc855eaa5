"""How each golden archive is made, and what of the format it is there for.

A recipe's scripts run in a new folder, which has the inputs that `make` names, and `golden`, a copy
of fixtures/golden. `sc` is the binary, `stamp PATH` gives files a fixed time, and `spoil AT COUNT`
overwrites bytes of the archive. A recipe may use the archives of those before it, and of earlier
formats.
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


def based_on(base: str) -> Recipe:
    """An increment to a golden archive, with repeats of its records and relatives of them."""
    make = f'{changed(base)}; sc compress - --base golden/{base} <new.fa >"$OUT"'
    return Recipe(make, "cat new.fa", bases=(base,))


def added_to(archive: str, file: str, make: str = ":") -> Recipe:
    """A golden archive with one more file, which `make` writes if it is no input."""
    return Recipe(
        f'{make}; stamp {file}; cat golden/{archive} >"$OUT"; sc add "$OUT" {file}',
        f"sc decompress -c golden/{archive}; cat {file}",
    )


def damaged(options: str, damage: str) -> Recipe:
    """An archive that gives back its content only if it is mended."""
    whole = compressed("genes.fa notes.txt", options)
    return Recipe(f'{whole.make}; {damage}; ! sc verify "$OUT" 2>/dev/null', whole.content)


FORESTS = {
    # Each level and codec. The default is codec 7.
    "default": compressed("genes.fa"),
    "best": compressed("genes.fa amplicons.fa", "--best"),
    "bzip2": compressed("more-genes.fa notes.txt", "--codec bzip2"),
    "none": compressed("more-genes.fa", "--codec none"),
    "proteins": compressed("proteins.fa"),
    "by-length": compressed("amplicons.fa"),
    "divergent": compressed("divergent.fa"),
    "chimeras": compressed("chimeras.fa"),
    "alignments": compressed("alignment.fa", added="wide-alignment.fa"),
    # Insert columns, under the edit model and under the site model.
    "profiles": compressed("protein-profile.fa", added="rna-profile.fa"),
    "profiles-best": compressed("protein-profile.fa", "--best", added="rna-profile.fa"),
    "ancestors": compressed("tips.fa"),
    "deep": compressed("lineage.fa"),
    # A file in several rounds, whose later segments have parents in blocks that were carried.
    "frames": compressed("families.fa", "--memory 64M"),
}

GREEDY = {
    # Both texts, with every kind of mask and match, under each codec.
    "fast": compressed("genes.fa alignment.fa proteins.fa", "--fast"),
    "fast-bzip2": compressed("genes.fa", "--fast --codec bzip2"),
    "fast-none": compressed("genes.fa", "--fast --codec none"),
    # Several blocks, and the pieces of a long record.
    "fast-blocks": compressed("copies.fa mosaic.fa", "--fast"),
}

HEADERS = {
    # The field codec. Under 32 KiB of lines may get another, so these inputs are larger.
    "fields": compressed("fields.fa", added="more-fields.fa"),
    "names": compressed("names.fa"),
    # Enough ids for a sieve.
    "wordy": compressed("wordy.fa"),
    # Descriptions in the order of the ids.
    "by-id": compressed("catalogue.fa"),
    # Descriptions with relatives, some of them primers from an earlier segment.
    "relatives": compressed("taxonomy.fa", added="more-taxonomy.fa"),
}

GENOMES = {
    # A chain of two segments, with soft masks in both.
    "assemblies": compressed("strain1.fa draft.fa masked.fa", added="strain2.fa more-masked.fa"),
    "assemblies-best": compressed("strain1.fa masked.fa", "--best", added="strain2.fa"),
    # The fast level leaves its first genome to greedy matches, and takes those that are added.
    "assemblies-fast": compressed("satellite.fa", "--fast", added="coding.fa masked.fa"),
    "genome-steps": compressed("mosaic.fa"),
    # Literals in lanes, by reading frame.
    "genome-genes": compressed("coding.fa"),
    # Too few literals for lanes, and then a block that has none.
    "genome-tables": compressed("satellite.fa", added="other-satellite.fa"),
    "genome-best": compressed("satellite.fa", "--best", added="same-satellite.fa"),
    "genome-blocks": compressed("crumbs.fa"),
    "genome-frames": compressed("chromosome.fa", "--memory 64M"),
}

VARIANTS = {
    # A history of two segments, with masks under codec 7 and then with no short cuts.
    "viruses": compressed("viruses.fa", added="more-viruses.fa"),
    "viruses-best": compressed("viruses.fa", "--best"),
    "viruses-masked": compressed("masked-viruses.fa"),
}

WRAPPINGS = {
    "wrappings": compressed("entries.gb entries.embl entries.dat", added="utf16le.fa utf16be.fa"),
    # Plain bytes of annotation, which lie in the route's frame.
    "annotation": compressed("genes.gff"),
}

ROUTES = {
    # A route that leads back into itself.
    "repeats": compressed("repeats.fa"),
    # Routes through earlier routes.
    "releases": Recipe(
        """
        sc compress release0.fa -o "$OUT"
        for file in release1.fa release2.fa; do sc add "$OUT" $file; done
        """,
        "cat release[012].fa",
    ),
    # And through those of a base.
    "next-release": Recipe(
        'sc compress release3.fa --base golden/v3/releases.coil -o "$OUT"',
        "cat release3.fa",
        bases=("v3/releases.coil",),
    ),
    # One file whose records go to each engine that the default level has.
    "tracks": Recipe(
        """
        cat more-genes.fa late-viruses.fa satellite.fa release0.fa >new.fa
        sc compress - --base golden/v3/viruses.coil <new.fa >"$OUT"
        """,
        "cat new.fa",
        bases=("v3/viruses.coil",),
    ),
}

RECOVERY = {
    "recovery-none": compressed("more-genes.fa", "--recovery 0"),
    "recovery-share": compressed("more-genes.fa", "--recovery 50"),
    # One parity shard, for a byte of a block.
    "damaged-byte": damaged("", "spoil 1000 1"),
    # Several, for a run; and for the first header too, so that only a locator gives the layout.
    "damaged-run": damaged("--recovery 20", "spoil 900 400"),
    "damaged-header": damaged("--recovery 20", "spoil 8 100; spoil 1500 9"),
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
        sc compress - --base golden/v3/default.coil --base golden/v3/proteins.coil <new.fa >"$OUT"
        """,
        "cat new.fa",
        bases=("v3/default.coil", "v3/proteins.coil"),
    ),
    # Segments that depend on those of earlier versions: in a base, and in the same archive.
    "based-on-1": based_on("default.coil"),
    "based-on-2": based_on("v2/default.coil"),
    "added-to-1": added_to("members.coil", "new.fa", changed("members.coil")),
    "added-to-2": added_to("v2/members.coil", "new.fa", changed("v2/members.coil")),
    # A chain and a history that version 2 began.
    "chain-from-2": added_to("v2/genome-tables.coil", "same-satellite.fa"),
    "history-from-2": Recipe(
        'sc compress late-viruses.fa --base golden/v2/viruses.coil -o "$OUT"',
        "cat late-viruses.fa",
        bases=("v2/viruses.coil",),
    ),
    # Increments of every version, which bring along what they need of their bases.
    "merged": Recipe(
        """
        sc merge golden/increment.coil golden/v3/next-release.coil golden/v2/based-on-1.coil \\
            --base golden/base.coil --base golden/default.coil --base golden/v3/releases.coil \\
            -o "$OUT"
        """,
        """
        cd golden
        sc decompress -c increment.coil --base base.coil
        sc decompress -c v3/next-release.coil --base v3/releases.coil
        sc decompress -c v2/based-on-1.coil --base default.coil
        """,
    ),
    # Under `cat`, another archive follows recovery data, and this version follows each other one.
    "joined": joined("v3/bzip2", "base", "v3/recovery-none", "v2/default", "v3/by-length"),
    # Two streams, which are one file, and then an increment to the first.
    "joined-streams": Recipe(
        """
        sc <more-genes.fa >first.coil; sc <nameless.fa >second.coil
        sc compress genes.fa --base first.coil -o third.coil
        cat first.coil second.coil third.coil >"$OUT"
        """,
        "cat more-genes.fa nameless.fa genes.fa",
    ),
}

RECIPES = (
    FORESTS | GREEDY | HEADERS | GENOMES | VARIANTS | WRAPPINGS | ROUTES | RECOVERY | CONTAINERS
)
