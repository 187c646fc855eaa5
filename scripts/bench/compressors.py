"""The compressors, and one round trip through one of them."""

import filecmp
import os
import string
import tempfile
from pathlib import Path
from typing import NamedTuple

from .process import Cost, Settings, ToolFailure, expand, run, run_once
from .results import Packing


class Compressor(NamedTuple):
    pack: str
    """Writes to {archive} if it names that, and otherwise to standard output."""
    unpack: str
    lossy_option: str = ""
    """Added if the tool refuses a file that it could not restore."""

    def programs(self, settings: Settings) -> list[str]:
        return [expand(command.split()[0], settings)[0] for command in (self.pack, self.unpack)]


def supercoil(level: str) -> Compressor:
    return Compressor(
        f"{{supercoil}} compress {{input}} -t {{threads}} -c {level}".strip(),
        "{supercoil} decompress {archive} -t {threads} -c",
    )


TOOLS = {
    "supercoil": supercoil(""),
    "supercoil-fast": supercoil("--fast"),
    "supercoil-best": supercoil("--best"),
    "gzip-6": Compressor("gzip -6 -n -c {input}", "gzip -d -c {archive}"),
    "bzip2-9": Compressor("bzip2 -9 -c {input}", "bzip2 -d -c {archive}"),
    "xz-9": Compressor("xz -9 -T{threads} -c {input}", "xz -d -T{threads} -c {archive}"),
    "zstd-3": Compressor("zstd -3 -T{threads} -c {input}", "zstd -d -c {archive}"),
    "zstd-19": Compressor(
        "zstd -19 --long=31 -T{threads} -c {input}", "zstd -d --long=31 -c {archive}"
    ),
    "naf-1": Compressor("ennaf {alphabet} --temp-dir . -c {input}", "unnaf {archive}"),
    "naf-22": Compressor(
        "ennaf -22 --long 31 {alphabet} --temp-dir . -c {input}", "unnaf {archive}"
    ),
    "mbgc-3": Compressor(
        "mbgc c -m 3 -f -t {threads} -i {input} {archive}", "mbgc d -t {threads} {archive} -", "-L"
    ),
}

NAF_ALPHABETS = {
    "--dna": "ACGTRYSWKMBDHVN-",
    "--rna": "ACGURYSWKMBDHVN-",
    "--protein": string.ascii_uppercase + "*-",
}


def naf_alphabet(source: Path) -> str:
    """The narrowest of NAF's alphabets that loses no letter; NAF does not choose one itself."""
    letters = b"\r\n"
    with source.open("rb") as lines:
        for line in lines:
            if not line.startswith(b">"):
                letters += bytes(set(line.translate(None, letters)))
    used = set(letters[2:].decode("latin-1").upper())
    return next((option for option, known in NAF_ALPHABETS.items() if used <= set(known)), "--text")


def measure(tool: str, name: str, source: Path, settings: Settings) -> Packing:
    packing = Packing(name, tool, settings.threads, source.stat().st_size)
    compressor = TOOLS[tool]
    with tempfile.TemporaryDirectory(dir=settings.scratch) as scratch:
        folder = Path(scratch)
        archive, restored = folder / "archive", folder / "restored"
        try:
            packing.pack = pack(compressor, source, archive, settings)
            packing.archive_bytes = archive.stat().st_size
            unpack = expand(compressor.unpack, settings, archive=archive)
            run_once(unpack, restored, folder, settings.timeout)
            filecmp.clear_cache()
            packing.restored = filecmp.cmp(source, restored, shallow=False)
            restored.unlink()
            packing.unpack = run(unpack, Path(os.devnull), folder, settings)
        except ToolFailure as failure:
            packing.failure = str(failure)
    return packing


def pack(compressor: Compressor, source: Path, archive: Path, settings: Settings) -> Cost:
    alphabet = naf_alphabet(source) if "{alphabet}" in compressor.pack else ""
    command = expand(compressor.pack, settings, input=source, archive=archive, alphabet=alphabet)
    output = Path(os.devnull) if "{archive}" in compressor.pack else archive
    try:
        return run(command, output, archive.parent, settings)
    except ToolFailure:
        if not compressor.lossy_option:
            raise
        command.insert(2, compressor.lossy_option)
        return run(command, output, archive.parent, settings)
