"""Parsimony and summaries, beside DendroPy and Biopython."""

import io
from pathlib import Path

import dendropy
import pytest
import supercoil
from Bio import Phylo, SeqIO
from conftest import FIXTURES
from dendropy.calculate import treecompare, treescore

ALIGNMENT = FIXTURES / "alignment.fa"
TREES = ["((a,b),c,(d,(e,f)));", "((a,b),d,(c,(e,f)));", "((b,a),c,(e,(d,f)));"]


def parse(newick, taxa):
    return dendropy.Tree.get(
        data=newick, schema="newick", taxon_namespace=taxa, preserve_underscores=True
    )


def test_dendropy_agrees_on_the_length():
    result = supercoil.parsimony(ALIGNMENT, outgroup="outgroup", branch_lengths=True)
    rows = {record.id: str(record.seq) for record in SeqIO.parse(ALIGNMENT, "fasta")}
    matrix = dendropy.DnaCharacterMatrix.from_dict(rows)
    assert result.optimal and not result.truncated
    assert result.taxa == [taxon.label for taxon in matrix.taxon_namespace]
    for newick in result.trees:
        tree = parse(newick, matrix.taxon_namespace)
        assert treescore.parsimony_score(tree, matrix) == result.length == tree.length()
        assert supercoil.score(ALIGNMENT, newick) == result.length


def test_every_source_gives_the_same_trees():
    # With few taxa the six searches are quick.
    records = SeqIO.to_dict(list(SeqIO.parse(ALIGNMENT, "fasta"))[:6])
    path = Path("few.fa")
    SeqIO.write(records.values(), path, "fasta")
    expected = supercoil.parsimony(str(path))
    assert expected.length > 0
    for source in (
        records,
        {name: str(record.seq) for name, record in records.items()},
        io.BytesIO(path.read_bytes()),
        supercoil.compress(path, "a.coil"),
        supercoil.Archive("a.coil"),
    ):
        assert supercoil.parsimony(source, threads=1) == expected


def test_awkward_names_reach_both_readers():
    names = ["Homo sapiens", "Homo%20sapiens", "a:b,(c)", "x;y", "é_1"]
    result = supercoil.parsimony(
        dict(zip(names, ["AAC", "AAC", "CCA", "CCG", "CAG"], strict=True)),
        outgroup=names[0],
        bootstrap=10,
    )
    (newick,) = result.trees
    assert result.taxa == names and len(result.replicates) == 10
    assert {leaf.taxon.label for leaf in parse(newick, None).leaf_nodes()} == set(names)
    tree = Phylo.read(io.StringIO(newick), "newick")
    assert {leaf.name for leaf in tree.get_terminals()} == set(names)
    assert tree.root.clades[0].name == names[0]


def test_options_change_the_answer():
    taxa = {"a": "AA-", "b": "AA-", "c": "CCT", "d": "CCT"}
    assert supercoil.parsimony(taxa).length == 2
    assert supercoil.parsimony(taxa, gaps="state").length == 3
    assert supercoil.parsimony(taxa, weights=[5, 1, 1]).length == 6
    assert supercoil.parsimony(taxa, constraint="((a,c),(b,d));").length == 4
    assert supercoil.parsimony(taxa, start="(a,c,d);").length == 2
    assert len(supercoil.parsimony(taxa, keep_within=2).trees) == 3
    assert supercoil.parsimony({"a": "0", "b": "0", "c": "3"}, ordered="all").length == 3


def test_consensus_and_distances_are_dendropys():
    taxa = dendropy.TaxonNamespace()
    trees = dendropy.TreeList([parse(newick, taxa) for newick in TREES], taxon_namespace=taxa)
    Path("trees.nwk").write_text("\n".join(TREES))
    for method, least in (("strict", 1.0), ("majority", 0.51)):
        for source in (TREES, "\n".join(TREES), "trees.nwk", Path("trees.nwk")):
            ours = parse(supercoil.consensus(source, method), taxa)
            assert treecompare.symmetric_difference(ours, trees.consensus(min_freq=least)) == 0
    assert supercoil.distances(TREES) == [
        [treecompare.symmetric_difference(a, b) for b in trees] for a in trees
    ]
    last = supercoil.consensus("trees.nwk", burnin=2)
    assert supercoil.distances([last, TREES[2]])[0][1] == 0


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: supercoil.parsimony({"a": "AC", "b": "A", "c": "AC"}), "'b'"),
        (lambda: supercoil.parsimony({"a": "AC\n>b\nAC"}), "'>'"),
        (lambda: supercoil.parsimony({}), "no sequences"),
        (lambda: supercoil.parsimony(ALIGNMENT, outgroup="nope"), "nope"),
        (lambda: supercoil.parsimony(ALIGNMENT, max_trees=0), "max_trees"),
        (lambda: supercoil.parsimony(ALIGNMENT, time_limit=-1), "time_limit"),
        (lambda: supercoil.parsimony(ALIGNMENT, exact=False, keep_within=1), "exact"),
        (lambda: supercoil.consensus([]), "no trees"),
        (lambda: supercoil.consensus([*TREES, "(a,b,c);"]), "tree 4: taxon `d` is missing"),
        (lambda: supercoil.consensus(TREES, threshold=20), "50"),
        (lambda: supercoil.distances(TREES, "weighted"), "without a length"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(supercoil.Error, match=cause):
        call()
