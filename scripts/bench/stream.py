"""A command's output through supercoil and back, for more text than the disk has room for."""

import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from .checksum import Checksum, chunks, of_output, widen
from .process import BenchmarkError, Settings, Timed, ToolFailure, expand, output_of
from .results import Packing, Step

TOOL = "supercoil-1G"
PACK = "{supercoil} compress - --memory 1G -t {threads} -o archive"
UNPACK = "{supercoil} decompress archive -t {threads} -c"


def copied(parts: Iterable[bytes], pipe: IO[bytes]) -> Iterator[bytes]:
    """The parts, as they are written to `pipe`. If that closes, its reader's status says why."""
    try:
        for part in parts:
            rest = memoryview(part)
            while rest:
                rest = rest[pipe.write(rest) :]
            yield part
    except BrokenPipeError:
        return


def measure(name: str, producer: list[str], settings: Settings) -> Packing:
    packing = Packing(name, TOOL, settings.threads, input_bytes=0, files=0)
    with tempfile.TemporaryDirectory(dir=settings.scratch) as scratch:
        folder, timeout = Path(scratch), settings.timeout
        try:
            with Timed(expand(PACK, settings), folder, timeout, subprocess.PIPE) as timed:
                assert timed.child.stdin
                with timed.child.stdin as pipe, output_of(producer) as text:
                    widen(text)
                    widen(pipe)
                    expected = Checksum.of(copied(chunks(text), pipe))
        except ToolFailure as failure:
            packing.pack = Step(failure=str(failure))
            return packing
        if not expected.length:
            raise BenchmarkError(f"`{producer[0]}` printed nothing")
        packing.input_bytes, packing.pack = expected.length, Step(timed.cost)
        packing.archive_bytes = (folder / "archive").stat().st_size
        try:
            found, cost = of_output(expand(UNPACK, settings), folder, timeout)
            packing.unpack = Step(cost, found == expected)
        except ToolFailure as failure:
            packing.unpack = Step(failure=str(failure))
    return packing
