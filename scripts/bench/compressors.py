"""The compressors' command lines. `round_trip` fills in their fields."""

from typing import NamedTuple

from .process import Settings, expand


class Compressor(NamedTuple):
    pack: str
    """Writes to {archive} if it names that, and otherwise to standard output."""
    unpack: str
    """Prints everything."""
    pack_folder: str = ""
    """Reads the files in {list}, or {joined}, a copy of them all. Without this they are piped."""
    extract: str = ""
    """Prints the file {name}, whose name without its ending is {stem}."""
    get: str = ""
    """Prints the record {id}."""
    add: str = ""
    """Leaves in {updated}, which starts as a copy of {archive}, the file {new} too. It is measured
    only where the tool can look something up, and so show what it added."""
    lossy_option: str = ""
    """Added if the tool refuses a file that it could not restore."""

    def programs(self, settings: Settings) -> list[str]:
        return [expand(command.split()[0], settings)[0] for command in (self.pack, self.unpack)]


def supercoil(level: str = "", cap: str = "") -> Compressor:
    return Compressor(
        f"{{supercoil}} compress {{input}} -t {{threads}} -c {level} {cap}",
        "{supercoil} decompress {archive} -t {threads} -c",
        pack_folder=f"{{supercoil}} compress --files-from {{list}} -t {{threads}} -c {level} {cap}",
        extract="{supercoil} decompress {archive} {name} -t {threads} -c",
        get="{supercoil} get {archive} -t {threads} -n {width} --full-header -- {id}",
        add=f"{{supercoil}} add {{updated}} {{new}} -t {{threads}} {cap}",
    )


TOOLS = {
    "supercoil": supercoil(),
    "supercoil-fast": supercoil("--fast"),
    "supercoil-best": supercoil("--best"),
    "supercoil-256M": supercoil(cap="--memory 256M"),
    "mbgc-3": Compressor(
        "mbgc c -m 3 -f -t {threads} -i {input} {archive}",
        "mbgc d -t {threads} {archive} -",
        pack_folder="mbgc c -m 3 -f -t {threads} {list} {archive}",
        extract="mbgc d -t {threads} -e {name} {archive} -",
        add="mbgc a -t {threads} {new_list} {updated}",
        lossy_option="-L",
    ),
    # AGC keeps no line widths. For records in one file it needs a reference in another, and
    # prints that first.
    "agc": Compressor(
        "agc create -c -t {threads} -o {archive} {reference} {input}",
        "agc getcol -t {threads} -l {width} {archive}",
        pack_folder="agc create -t {threads} -o {archive} -i {other_list} {first}",
        extract="agc getset -t {threads} -l {width} {archive} {stem}",
        get="agc getctg -p -t {threads} -l {width} {archive} {id}",
        add="agc append -t {threads} -o {updated} {archive} {new}",
    ),
    "naf-1": Compressor("ennaf {alphabet} --temp-dir . -c {input}", "unnaf {archive}"),
    "naf-22": Compressor(
        "ennaf -22 --long 31 {alphabet} --temp-dir . -c {input}", "unnaf {archive}"
    ),
    # FFC 1.1 aborts on standard input.
    "ffc": Compressor(
        "ffc -f -t {threads} -o {archive} -i {input}",
        "ffc -d -t {threads} -i {archive} -o -",
        pack_folder="ffc -f -t {threads} -o {archive} -i {joined}",
    ),
    "zstd-3": Compressor("zstd -3 -T{threads} -c {input}", "zstd -d -c {archive}"),
    "zstd-19": Compressor(
        "zstd -19 --long=31 -T{threads} -c {input}", "zstd -d --long=31 -c {archive}"
    ),
    "xz-9": Compressor("xz -9 -T{threads} -c {input}", "xz -d -T{threads} -c {archive}"),
    "gzip-6": Compressor("gzip -6 -n -c {input}", "gzip -d -c {archive}"),
    "bzip2-9": Compressor("bzip2 -9 -c {input}", "bzip2 -d -c {archive}"),
}


def is_ours(tool: str) -> bool:
    return tool.startswith("supercoil")
