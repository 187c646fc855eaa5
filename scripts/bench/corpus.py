"""The benchmark's FASTA files, made from Debian's data packages."""

import bz2
import gzip
import lzma
import os
import shutil
import subprocess
import tempfile
import zlib
from collections.abc import Callable
from io import BufferedIOBase
from pathlib import Path
from typing import NamedTuple

from .process import BenchmarkError


class Source(NamedTuple):
    package: str
    pattern: str
    """The files under /usr/share, which are joined in the order of their names."""


GOLD = "microbiomeutil-data/RESOURCES/rRNA16S.gold"
SETS = {
    "ssu": Source("ncbi-rrna-data", "ncbi/data/SSURef_93.fasta.nsq"),
    "gold16s": Source("microbiomeutil-data", f"{GOLD}.fasta"),
    "gold16s_aln": Source("microbiomeutil-data", f"{GOLD}.NAST_ALIGNED.fasta"),
    "biomarks": Source("vsearch-examples", "doc/vsearch-examples/BioMarKs50k.fsa.gz"),
    "hairpin": Source("seqkit-examples", "doc/seqkit-examples/tests/hairpin.fa.gz"),
    "protein": Source("mmseqs2-examples", "doc/mmseqs2/example-data/DB.fasta.gz"),
    "bacteria16": Source("ragout-examples", "doc/ragout/examples/*/references/*.gz"),
}
UNPACKERS: dict[str, Callable[[Path], BufferedIOBase]] = {
    ".gz": gzip.GzipFile,
    ".bz2": bz2.BZ2File,
    ".xz": lzma.LZMAFile,
}


def set_name(path: Path) -> str:
    if path.is_dir():
        return path.resolve().name
    return Path(path.stem if path.suffix in UNPACKERS else path.name).stem


def unpacked(path: Path, scratch: Path) -> Path:
    """The file itself, or if it is compressed a plain copy that lasts until the next call."""
    if path.suffix not in UNPACKERS or path.is_dir():
        return path
    plain = scratch / "unpacked.fa"
    join([path], plain)
    return plain


def join(parts: list[Path], target: Path) -> None:
    with target.open("wb") as out:
        for part in parts:
            unpack = UNPACKERS.get(part.suffix)
            try:
                with unpack(part) if unpack else part.open("rb") as source:
                    shutil.copyfileobj(source, out)
            except (EOFError, lzma.LZMAError, zlib.error, gzip.BadGzipFile) as error:
                raise BenchmarkError(f"{part}: {error}") from error


def build(name: str, cache: Path) -> Path:
    """The set's file, made now unless the cache has it. Nothing is installed."""
    target = cache.resolve() / f"{name}.fa"
    if target.exists():
        return target
    package, pattern = SETS[name]
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        work = Path(folder)
        call(["apt-get", "download", "-qq", package], work, "apt")
        call(["dpkg-deb", "--extract", next(work.glob("*.deb")).name, "root"], work, "dpkg")
        parts = sorted((work / "root/usr/share").glob(pattern), key=str)
        if not parts:
            raise BenchmarkError(f"this release of {package} has no {pattern}")
        if parts[0].suffix == ".nsq":
            database = str(parts[0].relative_to(work).with_suffix(""))
            call(
                ["blastdbcmd", "-db", database, "-entry", "all", "-out", "set.fa"],
                work,
                "ncbi-blast+",
            )
        else:
            join(parts, work / "set.fa")
        (work / "set.fa").rename(target)
    return target


def call(command: list[str], folder: Path, package: str) -> None:
    if shutil.which(command[0]) is None:
        raise BenchmarkError(f"the corpus needs {command[0]}, from Debian's {package}")
    # BLAST's programs report their use to NCBI unless told not to.
    environment = os.environ | {"BLAST_USAGE_REPORT": "false"}
    done = subprocess.run(
        command, check=False, cwd=folder, env=environment, capture_output=True, text=True
    )
    if done.returncode != 0:
        raise BenchmarkError(f"`{' '.join(command)}` failed: {done.stderr.strip()}")
