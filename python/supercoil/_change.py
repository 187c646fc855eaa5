"""Changing, joining and mending archives. Each is the old one or the new at every moment."""

from collections.abc import Iterable
from typing import NamedTuple

from . import _native
from ._compress import Inputs, gather
from ._files import Level, Path, Progress, listed, name_of


class Changes(NamedTuple):
    """What `update` has done with the files and links among its inputs."""

    added: list[str]
    replaced: list[str]
    unchanged: int


def add(
    archive: Path,
    inputs: Inputs,
    *,
    replace: bool = False,
    force: bool = False,
    level: Level | None = None,
    recovery: float | None = None,
    bases: Path | Iterable[Path] = (),
    memory: int | None = None,
    verbatim: bool = False,
    untar: bool = False,
    dereference: bool = False,
    verify: bool = True,
    threads: int = 0,
    progress: Progress | None = None,
) -> None:
    """Adds members to an archive; with `replace`, in place of those that have their names.

    A file with no sequences, such as an error page, replaces one that has some only with `force`.
    """
    options = _native.Options(
        level=level,
        recovery=recovery,
        overwrite=replace,
        force=force,
        bases=listed(bases),
        memory=memory,
        verify=verify,
        name=name_of(inputs),
        threads=threads,
    )
    _native.add(archive, gather(inputs), (verbatim, untar, dereference), options, progress)


def update(
    archive: Path,
    inputs: Inputs,
    *,
    force: bool = False,
    level: Level | None = None,
    recovery: float | None = None,
    bases: Path | Iterable[Path] = (),
    memory: int | None = None,
    verbatim: bool = False,
    dereference: bool = False,
    verify: bool = True,
    threads: int = 0,
    progress: Progress | None = None,
) -> Changes:
    """Adds what is new and replaces what has changed, as `supercoil add --update` does.

    It makes the archive if there is none, and leaves it untouched if there is nothing to do.
    """
    options = _native.Options(
        level=level,
        recovery=recovery,
        force=force,
        bases=listed(bases),
        memory=memory,
        verify=verify,
        name=name_of(inputs),
        threads=threads,
    )
    rules = verbatim, False, dereference
    return Changes(*_native.update(archive, gather(inputs), rules, options, progress))


def remove(
    archive: Path,
    members: str | Iterable[str],
    *,
    bases: Path | Iterable[Path] = (),
    memory: int | None = None,
    threads: int = 0,
) -> None:
    """Drops these members, or the members of these folders, from an archive.

    If an increment needs them, the old file is kept beside the new, with a `DataWarning`.
    """
    options = _native.Options(bases=listed(bases), memory=memory, threads=threads)
    _native.remove(archive, listed(members), options)


def rename(archive: Path, old: str, new: str, *, bases: Path | Iterable[Path] = ()) -> None:
    """Gives a member or a folder another name, without coding anything again."""
    _native.rename(archive, old, new, _native.Options(bases=listed(bases)))


def merge(
    parts: Iterable[Path],
    archive: Path,
    *,
    overwrite: bool = False,
    recovery: float | None = None,
    bases: Path | Iterable[Path] = (),
) -> None:
    """Makes one archive with the members of all the `parts`, by copying their blocks."""
    options = _native.Options(overwrite=overwrite, recovery=recovery, bases=listed(bases))
    _native.merge(archive, listed(parts), options)


def repair(archive: Path) -> bool:
    """Makes a damaged archive what it was, and returns whether there was anything to mend."""
    return _native.repair(archive, _native.Options())
