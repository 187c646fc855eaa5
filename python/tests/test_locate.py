import itertools
import re
from pathlib import Path

import pytest
import supercoil


def test_places_are_those_of_a_regular_expression(archive):
    expected = [
        (record.id, found.start() + 1, "+" if found[1] else "-")
        for record in archive
        for found in re.finditer("(?=(GA[CT]TACA)|TGTA[AG]TC)", record.sequence.upper())
    ]
    places = archive.locate("GAYTACA")
    assert expected
    assert [(place.id, place.start, place.strand) for place in places] == expected


def test_a_place_gives_its_letters_to_get_seq(archive):
    probe = str(-archive["gene9"][100:130])
    Path("probes.fa").write_text(f">mine\n{probe}\n")
    places = archive.locate({"mine": probe}, mismatches=1, flank=0)
    assert places == archive.locate(Path("probes.fa"), mismatches=1, flank=0)
    assert ("gene9", "mine", "-", 101, 130, 0, 1, 30, probe) in [place[1:] for place in places]
    for place in places:
        assert archive.get_seq(place.id, place.start, place.end, rc=True) == place.sequence


def test_a_gene_is_found_with_an_indel(archive):
    gene = str(archive["chr1"][1000:1600])
    places = archive.locate([gene[:300] + gene[305:]], identity=95)
    assert [(place.start, place.end, place.differences) for place in places] == [
        (start + 1001, start + 1600, 5) for start in range(0, 1_500_000, 50_000)
    ]


def test_an_iteration_can_stop_early(archive):
    places = itertools.islice(archive.locate_iter("N", forward_only=True), 3)
    assert [place.start for place in places] == [1, 2, 3]


@pytest.mark.parametrize(
    ("queries", "settings"),
    [("", {}), ([], {}), ("AC!T", {}), ("ACGT", {"mismatches": 4}), ("ACGT", {"mismatches": -1})],
)
def test_a_search_that_makes_no_sense_raises(archive, queries, settings):
    with pytest.raises(supercoil.Error):
        archive.locate(queries, **settings)
