"""`Archive` beside pyfaidx and pysam."""

import gzip
import io
import os
import pickle
import random
import tarfile
from pathlib import Path

import pyfaidx
import pysam
import pytest
import supercoil


def test_the_mapping_is_pyfaidxs(archive, fasta):
    plain = pyfaidx.Fasta(str(fasta))
    assert archive.keys() == list(plain.keys())
    assert len(archive) == len(plain.keys())
    assert [(r.name, r.long_name, len(r), str(r)) for r in archive.values()] == [
        (r.name, r.long_name, len(r), str(r)) for r in plain.values()
    ]
    assert [(r.id, r.description, r.sequence, r[2:9]) for r in archive] == [
        (r.name, r.long_name, str(r), str(r[:])[2:9]) for r in plain
    ]
    assert (archive[3].name, archive[-1].name) == (plain[3].name, "chr1")
    assert "masked" in archive and "nope" not in archive and 3 not in archive
    assert archive.get("nope") is None and archive.get("one")[0] == "G"
    assert list(dict(archive)) == [id for id, _ in archive.items()]
    with pytest.raises(KeyError, match="nope"):
        archive["nope"]


def test_slices_are_pyfaidxs(archive, fasta):
    def fields(sequence):
        return sequence.name, sequence.seq, sequence.start, sequence.end

    plain = pyfaidx.Fasta(str(fasta))
    for key in (slice(5, 70), slice(None, 9), slice(700, None), slice(-30, -3), 0, 17, -1):
        ours, theirs = archive["masked"][key], plain["masked"][key]
        assert fields(ours) == fields(theirs)
        assert fields(-ours) == fields(-theirs)
        assert ours.complement.seq == theirs.complement.seq
        assert ours.reverse.seq == theirs.reverse.seq
    for rc in (False, True):
        assert fields(archive.get_seq("chr1", 11, 90, rc)) == fields(
            plain.get_seq("chr1", 11, 90, rc)
        )
    assert fields(archive["chr1"][10:90][5:9]) == fields(plain["chr1"][10:90][5:9])
    assert archive["masked"][:99].gc == plain["masked"][:99].gc


def test_every_slice_is_that_of_a_str(archive):
    record, rng = archive["masked"], random.Random(2)
    letters = record.sequence
    for _ in range(300):
        start, stop = (rng.choice([None, rng.randrange(-900, 900)]) for _ in range(2))
        key = slice(start, stop, rng.choice([None, 1, 3, -1, -7]))
        assert record[key] == letters[key]
    with pytest.raises(IndexError):
        record[len(letters)]


def test_fetch_is_pysams(archive, fasta):
    plain, rng = pysam.FastaFile(str(fasta)), random.Random(3)
    assert (archive.references, archive.lengths) == (plain.references, plain.lengths)
    assert archive.nreferences == plain.nreferences
    assert archive.get_reference_length("chr1") == plain.get_reference_length("chr1")
    queries = [("chr1",), ("chr1", 7), ("chr1", None, 7), ("chr1", 2**20 - 5, 2**20 + 5)]
    queries += [("one", 0, 0), ("one", 5, 9), ("chr1", 100, 1_400_000), ("one", 5)]
    for id, length in rng.choices(list(zip(plain.references, plain.lengths, strict=True)), k=300):
        start = rng.randrange(length)
        queries.append((id, start, start + rng.randrange(400)))
    for query in queries:
        assert archive.fetch(*query) == plain.fetch(*query), query
    for region in ("masked", "masked:5-70", "masked:700-900"):
        assert archive.fetch(region=region) == plain.fetch(region=region)


@pytest.mark.parametrize(
    ("query", "error"),
    [(("nope", 0, 5), KeyError), (("chr1", -1, 5), ValueError), (("chr1", 9, 5), ValueError)],
)
def test_fetch_refuses_what_pysam_does(archive, fasta, query, error):
    for source in (archive, pysam.FastaFile(str(fasta))):
        with pytest.raises(error):
            source.fetch(*query)


def test_it_opens_from_any_binary_file(archive, packed):
    class Pipe:
        def __init__(self):
            self.read = io.BytesIO(packed.read_bytes()).read

    Path("a.gz").write_bytes(gzip.compress(packed.read_bytes()))
    with packed.open("rb") as file, gzip.open("a.gz") as unzipped:
        for source in (file, io.BytesIO(packed.read_bytes()), Pipe(), unzipped):
            with supercoil.Archive(source) as other:
                assert other.fetch("chr1", 5, 50) == archive.fetch("chr1", 5, 50)
                with pytest.raises(TypeError, match="path"):
                    pickle.dumps(other)
        assert not file.closed
    with packed.open() as text, pytest.raises(TypeError, match="binary"):
        supercoil.Archive(text)


def test_pickles_open_from_another_folder():
    supercoil.compress({"a.fa": b">x\nAC\n", "b.fa": b">x\nGGT\n"}, "two.coil")
    selection = supercoil.Archive("two.coil").select("b.fa")
    pickled = pickle.dumps((selection, selection["x"], selection["x"][1:]))
    os.chdir("..")
    archive, record, part = pickle.loads(pickled)
    assert (archive.fetch("x"), record.sequence, part, part.start) == ("GGT", "GGT", "GT", 2)


def test_a_pickle_refuses_another_file():
    pickled = pickle.dumps(supercoil.Archive(supercoil.compress(b">c\nAC\n", "p.coil")))
    supercoil.compress(b">c\nGG\n", "p.coil", overwrite=True)
    with pytest.raises(supercoil.Error, match=r"p\.coil: has changed"):
        pickle.loads(pickled)


def test_an_id_in_several_members_needs_its_member():
    supercoil.compress({"a.fa": b">x\nAC\n", "b.fa": b">x\nGGT\n>y\nT\n"}, "two.coil")
    archive = supercoil.Archive("two.coil")
    assert (archive.references, archive.lengths) == (["x@a.fa", "x@b.fa", "y"], [2, 3, 1])
    for ask in (
        archive.__getitem__,
        archive.fetch,
        archive.get,
        lambda id: archive.fetch(region=id),
    ):
        with pytest.raises(supercoil.Error, match=r"2 records .*x@a\.fa"):
            ask("x")
    assert archive.fetch(region="x@b.fa:2-3") == archive["x@b.fa"][1:] == "GT"
    everything = [("x", "a.fa", "AC"), ("x", "b.fa", "GGT"), ("y", "b.fa", "T")]
    for records in (archive, archive.values(), archive.find("x") + archive.find("y")):
        assert [(it.id, it.member, it.sequence) for it in records] == everything
    labelled = supercoil.decompress("two.coil", with_member=True)
    assert labelled == b">x@a.fa\nAC\n>x@b.fa\nGGT\n>y@b.fa\nT\n"
    Path("r.bed").write_text("x@b.fa\t1\t3\tgyrA\t0\t-\ny\t0\t1\n")
    assert [(it.name, it) for it in archive.intervals("r.bed")] == [("gyrA", "AC"), ("y", "T")]


def test_an_id_that_one_member_repeats_is_not_resolved_in_silence():
    archive = supercoil.Archive(supercoil.compress(b">x\nAC\n>x\nG\n", "one.coil"))
    with pytest.warns(supercoil.DataWarning, match="2 records") as caught:
        assert archive.fetch("x") == str(archive["x"]) == "AC"
    assert [warning.filename for warning in caught] == [__file__] * 2


def test_from_a_tar_file_to_a_folder_of_gzip_files():
    Path("a.fa").write_text(">x\nAC\n")
    with tarfile.open("batch.tar.xz", "w:xz") as batch:
        batch.add("a.fa", "set/a.fa")
    assert supercoil.compress("batch.tar.xz", untar=True) == "batch.coil"
    supercoil.Archive("batch.coil").extract("out", compression="gz")
    assert gzip.decompress(Path("out/set/a.fa.gz").read_bytes()) == b">x\nAC\n"


def test_members():
    Path("set").mkdir()
    Path("set/a.fa").write_text(">x\nAC\n")
    Path("set/link").symlink_to("a.fa")
    archive = supercoil.Archive(supercoil.compress("set"))
    assert [(m.name, m.kind, m.size, m.link_target) for m in archive.members] == [
        ("set", "folder", 0, None),
        ("set/a.fa", "file", 6, None),
        ("set/link", "link", 0, "a.fa"),
    ]
    assert archive.members[1].mtime == pytest.approx(os.path.getmtime("set/a.fa"), abs=1)
    assert archive.open("set/a.fa", "rt").read() == ">x\nAC\n"
    archive.verify()
    archive.extract("out")
    assert Path("out/set/link").read_text() == ">x\nAC\n"
    with pytest.raises(KeyError, match="nope"):
        archive.select("nope")


def test_bytes_that_are_not_utf8_survive():
    supercoil.compress(b">caf\xe9 \xc3\xa9\nAC\xc3\xa9T\n", "odd.coil")
    archive = supercoil.Archive("odd.coil")
    record = archive[archive.keys()[0]]
    assert record.description.encode(errors="surrogateescape") == b"caf\xe9 \xc3\xa9"
    assert (len(record), len(record.sequence), record[4]) == (5, 5, "T")


def test_a_closed_archive_says_so(archive):
    record = archive["chr1"]
    archive.close()
    assert archive.closed
    for use in (archive.keys, lambda: record[:5], lambda: next(iter(archive))):
        with pytest.raises(supercoil.Error, match="closed"):
            use()
