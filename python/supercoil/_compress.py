"""Making and unpacking whole archives."""

import io
import os
from collections.abc import Iterable, Mapping
from typing import Any, overload

from . import _native
from ._files import Level, Path, Progress, Readable, Writable, checked, is_path, listed, name_of

#: Files and folders; or a binary file or bytes; or those, by their names as members.
Inputs = Path | Iterable[Path] | Readable | bytes | Mapping[str, Readable | bytes]


def gather(inputs: Any) -> list[Any]:
    def stream(content: Any) -> Any:
        if is_path(content):
            raise TypeError("a member's content is bytes or a binary file, not a path or a str")
        return io.BytesIO(content) if isinstance(content, bytes) else checked(content, "read")

    if isinstance(inputs, Mapping):
        return [(name, stream(content)) for name, content in inputs.items()]
    if isinstance(inputs, bytes) or hasattr(inputs, "read"):
        return [("", stream(inputs))]
    return listed(inputs)


def compress(
    inputs: Inputs,
    archive: Path | Writable | None = None,
    *,
    level: Level = "default",
    recovery: float | None = None,
    overwrite: bool = False,
    bases: Path | Iterable[Path] = (),
    memory: int | None = None,
    unordered: bool = False,
    verbatim: bool = False,
    untar: bool = False,
    dereference: bool = False,
    verify: bool = True,
    threads: int = 0,
    progress: Progress | None = None,
) -> str | None:
    """Makes an archive, as `supercoil compress` does, and returns its path if it has one.

    With no `archive`, that of `x.fa` or `x.fa.gz` is `x.fa.coil`. It gets its name only once it is
    whole. Compressed FASTA is stored unpacked, unless `verbatim`. With `untar`, the files of tar
    files become members. `memory` is in bytes, and `recovery` the percentage that may be lost.
    """
    rules = verbatim, untar, dereference
    if archive is None:
        archive = _native.archive_path(inputs, rules) if is_path(inputs) else None
        if archive is None:
            raise _native.Error("these inputs suggest no name for the archive; give one")
    options = _native.Options(
        level=level,
        recovery=recovery,
        overwrite=overwrite,
        bases=listed(bases),
        memory=memory,
        unordered=unordered,
        verify=verify,
        name=name_of(inputs),
        threads=threads,
    )
    _native.compress(gather(inputs), checked(archive, "write"), rules, options, progress)
    return os.fspath(archive) if is_path(archive) else None


@overload
def decompress(
    archive: Path | Readable | bytes,
    output: None = None,
    *,
    overwrite: bool = False,
    with_member: bool = False,
    bases: Path | Iterable[Path] = (),
    threads: int = 0,
    progress: Progress | None = None,
) -> bytes: ...
@overload
def decompress(
    archive: Path | Readable | bytes,
    output: Path | Writable,
    *,
    overwrite: bool = False,
    with_member: bool = False,
    bases: Path | Iterable[Path] = (),
    threads: int = 0,
    progress: Progress | None = None,
) -> None: ...
def decompress(
    archive: Path | Readable | bytes,
    output: Path | Writable | None = None,
    *,
    overwrite: bool = False,
    with_member: bool = False,
    bases: Path | Iterable[Path] = (),
    threads: int = 0,
    progress: Progress | None = None,
) -> bytes | None:
    """Writes every member's content to `output`, or else returns it.

    `x.gz` is written as BGZF, and `x.bz2`, `x.xz` and `x.zst` in those formats. `x.coil` is
    written as an archive that needs no base. `with_member` writes
    each header as `>id@member`.
    """
    source = io.BytesIO(archive) if isinstance(archive, bytes) else checked(archive, "read")
    options = _native.Options(
        overwrite=overwrite,
        with_member=with_member,
        bases=listed(bases),
        name=name_of(source),
        threads=threads,
    )
    content = io.BytesIO()
    destination = content if output is None else checked(output, "write")
    _native.Archive(source, False, options).decompress(destination, progress)
    return content.getvalue() if output is None else None
