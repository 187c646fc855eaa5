"""A FASTA file or a folder of them, and what the tools must be told about it."""

import mmap
import re
import string
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from .checksum import CHUNK, Checksum
from .process import BenchmarkError

NAF_ALPHABETS = {
    "--dna": "ACGTRYSWKMBDHVN-",
    "--rna": "ACGURYSWKMBDHVN-",
    "--protein": string.ascii_uppercase + "*-",
}
UNWRAPPED = 2_000_000_000
"""The line width that stands for one line a record: the most that AGC takes."""
LETTERS_PER_CHANGE = 10_000
ADENINE = re.compile(rb"[Aa]")


def line_width(text: bytes) -> int:
    """The letters a line of the first record."""
    lines = text.partition(b"\n>")[0].rstrip(b"\n").split(b"\n", 2)
    return len(lines[1]) if len(lines) > 2 else UNWRAPPED


class Dataset:
    def __init__(self, name: str, path: Path) -> None:
        self.name, self.path, self.is_folder = name, path, path.is_dir()
        self.files = sorted(path.iterdir()) if self.is_folder else [path]
        if not self.files:
            raise BenchmarkError(f"{path} is empty")
        for file in self.files:
            with file.open("rb") as text:
                if text.read(1) != b">":
                    raise BenchmarkError(f"{file} is not plain FASTA")
        self.size = sum(file.stat().st_size for file in self.files)

    def chunks(self) -> Iterator[bytes]:
        """The files one after another, in whole lines."""
        for file in self.files:
            with file.open("rb") as text:
                while chunk := text.read(CHUNK):
                    yield chunk + text.readline()

    @cached_property
    def checksum(self) -> Checksum:
        return Checksum.of(self.chunks())

    @cached_property
    def naf_alphabet(self) -> str:
        """The narrowest of NAF's alphabets that loses no letter; NAF does not choose one itself."""
        seen = b"\r\n"
        for chunk in self.chunks():
            seen += bytes(set(re.sub(rb">.*", b"", chunk).translate(None, seen)))
        used = set(seen[2:].decode("latin-1").upper())
        return next((name for name, known in NAF_ALPHABETS.items() if used <= set(known)), "--text")

    def record(self, last: bool) -> bytes:
        """The first or the last record of the first file."""
        with (
            self.files[0].open("rb") as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text,
        ):
            if last:
                return text[text.rfind(b"\n>") + 1 :]
            return text[: text.find(b"\n>") + 1 or len(text)]

    @cached_property
    def sample(self) -> bytes:
        """What is looked up: a folder's last file, or a file's last record."""
        return self.files[-1].read_bytes() if self.is_folder else self.record(last=True)

    @property
    def sample_id(self) -> str:
        return re.split(rb"\s", self.sample[1:], maxsplit=1)[0].decode(errors="surrogateescape")

    @cached_property
    def newcomer(self) -> bytes:
        """What is added: the sample under new ids, with a few of its As changed to G."""
        records = []
        for record in self.sample[1:].split(b"\n>"):
            header, _, lines = record.partition(b"\n")
            letters = bytearray(lines)
            for start in range(0, len(letters), LETTERS_PER_CHANGE):
                if found := ADENINE.search(lines, start, start + LETTERS_PER_CHANGE):
                    letters[found.start()] += ord("G") - ord("A")
            records.append(b">new_%s\n%s" % (header, letters))
        return b"\n".join(records)
