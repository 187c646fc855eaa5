"""`open` beside `gzip.open`, and the calls on whole archives."""

import gzip
import io
import os
from asyncio import CancelledError
from pathlib import Path

import pytest
import supercoil
from Bio import SeqIO
from conftest import FIXTURES, python

GENES = FIXTURES / "genes.fa"


def test_seqio_reads_and_writes():
    records = list(SeqIO.parse(GENES, "fasta"))
    for opener, name in ((gzip.open, "a.gz"), (supercoil.open, "a.coil")):
        with opener(name, "wt") as out:
            assert SeqIO.write(records, out, "fasta") == len(records)
    assert supercoil.decompress("a.coil") == gzip.decompress(Path("a.gz").read_bytes())
    with supercoil.open("a.coil", "rt") as text:
        again = [(record.description, record.seq) for record in SeqIO.parse(text, "fasta")]
    assert again == [(record.description, record.seq) for record in records]
    assert supercoil.Archive("a.coil").keys() == [record.id for record in records]


@pytest.mark.parametrize("by_path", [True, False])
def test_reading_and_seeking_are_gzips(fasta, packed, by_path):
    def tour(file):
        with file:
            seen = [file.readline(), file.read(5), file.tell(), file.seek(1_300_000), file.read(9)]
            seen += [file.seek(3), next(file), file.seek(-4, os.SEEK_END), file.read(), file.read()]
            return [*seen, file.seek(0), file.read(), file.readable(), file.writable()]

    source = packed if by_path else io.BytesIO(packed.read_bytes())
    zipped = io.BytesIO(gzip.compress(fasta.read_bytes(), 1))
    assert tour(supercoil.open(source)) == tour(gzip.GzipFile(fileobj=zipped))


def test_text_modes_translate_as_gzips_do():
    for opener in (gzip.open, supercoil.open):
        with opener("a", "wt", encoding="latin-1", newline="\r\n") as out:
            out.write(">é\nAC\n")
        assert opener("a").read() == b">\xe9\r\nAC\r\n"
        assert list(opener("a", "rt", encoding="latin-1")) == [">é\n", "AC\n"]


@pytest.mark.parametrize("place", ["a.coil", io.BytesIO()])
def test_appending(place):
    for text in (b">a\nAC\n", b"", b">b\nGT\n"):
        with supercoil.open(place, "ab") as out:
            out.write(text)
    source = place if isinstance(place, str) else io.BytesIO(place.getvalue())
    assert supercoil.open(source).read() == b">a\nAC\n>b\nGT\n"


def test_a_large_write_and_the_old_file_until_the_close(fasta):
    supercoil.compress(b"old", "a.coil")
    with supercoil.open("a.coil", "wb", compresslevel=1) as out:
        out.write(fasta.read_bytes())
        out.flush()
        assert supercoil.decompress("a.coil") == b"old"
    assert supercoil.decompress("a.coil") == fasta.read_bytes()


@pytest.mark.parametrize("place", ["'a.coil'", "open('a.coil', 'wb')"])
def test_a_file_that_is_never_closed_is_completed_at_exit(place):
    code = f"out = supercoil.open({place}, 'wt'); out.write('>a\\nAC\\n')"
    assert python(code).communicate(timeout=60) == ("", "")
    assert supercoil.decompress("a.coil") == b">a\nAC\n"


def test_open_fails_at_once_and_harms_nothing():
    Path("old").write_text("kept")
    for arguments, error in [
        (("missing",), FileNotFoundError),
        (("no/folder", "w"), FileNotFoundError),
        (("old", "x"), FileExistsError),
        (("old", "r"), supercoil.Error),
        (("old", "a"), supercoil.Error),
        (("old", "r+"), ValueError),
        (("old", "wb", None, "utf-8"), ValueError),
        (("old", "wt", None, "no such encoding"), LookupError),
    ]:
        with pytest.raises(error):
            supercoil.open(*arguments)
    assert os.listdir() == ["old"] and Path("old").read_text() == "kept"


@pytest.mark.parametrize("level", ["fast", "default", "best"])
def test_compress_reports_progress_and_comes_back(level):
    heard = []
    supercoil.compress(GENES, "a.coil", level=level, progress=lambda *both: heard.append(both))
    assert heard[-1] == (GENES.stat().st_size,) * 2
    supercoil.decompress("a.coil", "a.fa")
    assert Path("a.fa").read_bytes() == GENES.read_bytes()
    with pytest.raises(FileExistsError, match="a.coil"):
        supercoil.compress(b"new", "a.coil")
    supercoil.compress(b"new", "a.coil", overwrite=True)
    assert supercoil.decompress(Path("a.coil").read_bytes()) == b"new"


def test_updates_and_increments():
    def names(path):
        return [member.name for member in supercoil.Archive(path).members]

    supercoil.compress(GENES, "a.coil")
    supercoil.add("a.coil", {"x.fa": b">x\nAC\n"})
    supercoil.add("a.coil", {"x.fa": b">x\nGT\n"}, replace=True)
    assert names("a.coil") == ["genes.fa", "x.fa"]
    supercoil.compress(GENES, "b.coil", bases="a.coil")
    assert supercoil.decompress("b.coil", bases=["a.coil"]) == GENES.read_bytes()
    with pytest.raises(supercoil.Error, match="base"):
        supercoil.decompress(Path("b.coil").read_bytes())
    with pytest.warns(supercoil.DataWarning, match="is kept as"):
        supercoil.remove("a.coil", "genes.fa")
    assert supercoil.decompress("b.coil") == GENES.read_bytes()
    assert supercoil.decompress("a.coil") == b">x\nGT\n"
    supercoil.merge(["a.coil", supercoil.compress({"y.fa": b">y\nC\n"}, "y.coil")], "both.coil")
    assert names("both.coil") == ["x.fa", "y.fa"]


@pytest.mark.parametrize(("mode", "text"), [("wt", ">a\nAC"), ("wb", b">a\nAC"), ("ab", b">a\nAC")])
@pytest.mark.parametrize("failure", [KeyboardInterrupt(), SystemExit(1), CancelledError()])
def test_a_failed_block_leaves_the_old_archive(mode, text, failure):
    supercoil.compress(GENES, "a.coil")
    with pytest.raises(type(failure)), supercoil.open("a.coil", mode) as out:
        out.write(text)
        raise failure
    assert supercoil.decompress("a.coil") == GENES.read_bytes()


def test_no_names_select_nothing_and_an_unknown_one_is_a_key_error():
    archive = supercoil.Archive(supercoil.compress(GENES, "a.coil"))
    assert archive.select().keys() == []
    with pytest.raises(KeyError, match="nope"):
        supercoil.remove("a.coil", "nope")


def test_writing_keeps_a_private_file_private():
    Path("p.coil").touch(0o600)
    supercoil.open("p.coil", "wb").close()
    assert Path("p.coil").stat().st_mode & 0o777 == 0o600
