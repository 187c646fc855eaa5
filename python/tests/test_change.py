"""Updates, renaming, subsets and repair."""

from pathlib import Path

import pytest
import supercoil

A, B = b">a\nGATTACA\n", b">b\nCATTAGA\n"


def test_a_collection_is_kept_up_to_date_renamed_and_shared():
    Path("g").mkdir()
    Path("g/a.fa").write_bytes(A)
    assert supercoil.update("x.coil", "g") == (["g/a.fa"], [], 0)
    Path("g/b.fa").write_bytes(B)
    assert supercoil.update("x.coil", "g") == (["g/b.fa"], [], 1)
    Path("g/a.fa").write_bytes(b"")
    with pytest.raises(supercoil.Error, match="force=True"):
        supercoil.update("x.coil", "g")
    assert supercoil.update("x.coil", "g", force=True).replaced == ["g/a.fa"]
    supercoil.rename("x.coil", "g", "h")
    supercoil.Archive("x.coil").select("h/b.fa").write_subset("b.coil")
    assert [member.name for member in supercoil.Archive("b.coil").members] == ["h/b.fa"]
    assert supercoil.decompress("b.coil") == B


def test_damage_is_mended_with_a_warning_and_repaired():
    supercoil.compress(A, "x.coil", recovery=10)
    good = Path("x.coil").read_bytes()
    Path("x.coil").write_bytes(bytes(8) + good[8:])
    with pytest.warns(supercoil.DataWarning, match="damaged"):
        assert supercoil.decompress("x.coil") == A
    assert supercoil.repair("x.coil")
    assert Path("x.coil").read_bytes() == good
    assert not supercoil.repair("x.coil")
    with pytest.raises(supercoil.Error, match="0 to 50"):
        supercoil.compress(A, "y.coil", recovery=60)
