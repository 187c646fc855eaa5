"""Implied weights, support on the consensus, and synapomorphies."""

import io
from xml.etree import ElementTree

import pytest
import supercoil

MATRIX = b"""#NEXUS
begin data; dimensions ntax=5 nchar=3; format datatype=standard;
charstatelabels 2 tail / short long;
matrix O 000  A 010  B 110  C 012  D 112; end;
"""
LADDER = "(O,(A,(B,(C,D))));"


def texts(svg):
    return [text.text for text in ElementTree.fromstring(svg).findall(".//{*}text")]


def test_implied_weights_are_searched_and_scored():
    result = supercoil.parsimony(io.BytesIO(MATRIX), implied_weights=3, exact=True)
    assert result.optimal and result.weighted_homoplasy == 0.25
    assert supercoil.weighted_homoplasy(io.BytesIO(MATRIX), LADDER, 1) == 0.5
    assert supercoil.parsimony(io.BytesIO(MATRIX)).weighted_homoplasy is None


def test_changes_have_their_names_and_say_whether_they_are_certain():
    found = supercoil.reconstruct(io.BytesIO(MATRIX), LADDER, outgroup="O", ordered="3")
    assert [fit.steps for fit in found.characters] == [2, 1, 2]
    assert [change.certain for change in found.changes if change.site == 1] == [False, False]
    (tail,) = (change for change in found.changes if change.character == "tail")
    assert (tail.node, tail.old_name, tail.new_name) == ("node_2", "short", "long")
    assert texts(found.svg).count("3") == 1
    assert "node_2" not in texts(supercoil.draw(found.tree))
    assert "node_2" in texts(supercoil.draw(found.tree, node_labels=True))


def test_support_goes_on_the_strict_consensus():
    taxa = {"A": "000", "B": "000", "C": "000", "D": "111", "E": "111"}
    result = supercoil.parsimony(taxa, consensus="strict", bremer=True, reconstruct=True)
    assert result.trees == ["(A,B,C,(D,E)3);"]
    assert [change.certain for change in result.reconstruction.changes] == [True] * 3
    assert len(supercoil.parsimony(taxa, symmetric=20).replicates) == 20
    with pytest.raises(supercoil.Error, match="strict"):
        supercoil.parsimony(taxa, consensus="majority")


def test_what_is_refused_can_be_settled():
    taxa = {"a": "AAGT", "b": ".C..", "c": "C...", "d": "CC.."}
    with pytest.raises(supercoil.Error, match="dots"):
        supercoil.parsimony(taxa)
    assert supercoil.parsimony(taxa, dots="first").length == 3
    dollo = MATRIX + b"begin assumptions; options deftype=dollo; end;"
    with pytest.raises(supercoil.Error, match="line 5"):
        supercoil.score(io.BytesIO(dollo), LADDER)
    assert supercoil.score(io.BytesIO(dollo), LADDER, ignore_commands=True) == 4
