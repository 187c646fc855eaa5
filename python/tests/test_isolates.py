"""From assemblies to a tree and distances, on the isolates that `scripts/isolates.py` writes."""

import io
import json
from pathlib import Path

import pytest
import supercoil
from conftest import FIXTURES

ISOLATES, REFERENCE = FIXTURES / "isolates", FIXTURES / "reference.fa"
MONDAY = "((east1,east2),home1,(west1,west2));"
VCF = b"""#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c d
x 10 . G A . PASS . GT 1 1 0 0
x 20 . A T . LowQual . GT 1 0 0 0
""".replace(b" ", b"\t")


@pytest.fixture(scope="module")
def genomes():
    return supercoil.Genomes(ISOLATES, reference=REFERENCE)


def test_a_folder_an_archive_and_many_files_give_a_taxon_a_file(genomes):
    assert genomes.taxa == ["east1", "east2", "east3", "home1", "west1", "west2"]
    assert genomes.distances()[1] == [3, 0, 1, 62, 47, 50]
    assert genomes.coverage["home1"].snps == 40
    files = sorted(ISOLATES.iterdir())
    for source in (files, iter(files), supercoil.compress(files, "all.coil")):
        again = supercoil.Genomes(source, reference=REFERENCE, taxon_per="file")
        assert (again.taxa, again.distances()) == (genomes.taxa, genomes.distances())
    assert supercoil.parsimony(files, reference=REFERENCE).length == 92
    with pytest.raises(supercoil.Error, match="reference="):
        supercoil.Genomes(ISOLATES)


def test_close_taxa_form_clusters(genomes):
    assert genomes.close_pairs(2) == [("east2", "east3", 1)]
    assert genomes.clusters(3) == [["east1", "east2", "east3"], ["home1"], ["west1", "west2"]]


def test_new_genomes_are_placed_on_an_earlier_tree(genomes):
    assert genomes.placements(MONDAY) == [supercoil.Placement("east3", 1, 1, 1, 1, ["east2"])]
    wrong = "((east1,west1),home1,(east2,west2));"
    assert supercoil.parsimony(genomes, start=wrong).length == 92
    assert supercoil.parsimony(genomes, start=wrong, place_only=True).length > 92


def test_genomes_that_have_been_read_stand_for_a_file(genomes):
    tree = supercoil.parsimony(genomes, bootstrap=2).trees[0]
    assert supercoil.score(genomes, tree) == 92
    changes = supercoil.reconstruct(genomes, tree).changes
    assert {change.sequence for change in changes} == {"chromosome", "plasmid"}
    with pytest.raises(TypeError, match="have been read"):
        supercoil.parsimony(genomes, gaps="state")


def test_masks_and_filters_decide_which_sites_count():
    Path("mask.bed").write_text("x\t0\t10\n")
    assert supercoil.parsimony(io.BytesIO(VCF)).length == 1
    assert supercoil.parsimony(io.BytesIO(VCF), keep_filtered=True).length == 2
    assert supercoil.parsimony(io.BytesIO(VCF), mask="mask.bed").length == 0


def test_files_for_other_programs(genomes):
    genomes.write_variable_sites("sites.vcf")
    genomes.write_all_sites("all.fa")
    for path in ("sites.vcf", "all.fa"):
        assert supercoil.Genomes(path).distances() == genomes.distances()
    with pytest.raises(FileExistsError):
        genomes.write_all_sites("all.fa")
    genomes.write_variable_sites("all.fa", overwrite=True)
    assert len(Path("all.fa").read_text().split()[1]) == 92

    tree = supercoil.parsimony(genomes).trees[0]
    genomes.write_auspice(tree, "tree.json", metadata=FIXTURES / "isolates.tsv", columns="ward")
    home = json.loads(Path("tree.json").read_text())["tree"]["children"][1]
    assert (home["name"], home["node_attrs"]["ward"]) == ("home1", {"value": "home"})
    assert len(home["branch_attrs"]["mutations"]["nuc"]) == 40
