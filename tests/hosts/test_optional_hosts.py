"""Against the real hosts. Each test skips where its host is not installed."""

import shutil

import pytest
from Bio import Phylo

import profalign
from profalign.formats.records import load
from profalign.nucleotides.direction import reverse_complement


def test_scikit_bio_in_and_out(data):
    skbio = pytest.importorskip("skbio")
    sequences = list(skbio.io.read(str(data / "example.fasta"), "fasta", constructor=skbio.Protein))[:4]
    sequences[0].metadata["tissue"] = "retina"
    sequences[0].positional_metadata["number"] = range(len(sequences[0]))
    msa = profalign.align(sequences).to_skbio()
    assert isinstance(msa, skbio.TabularMSA) and msa.dtype is skbio.Protein
    assert [(str(row.degap()), row.metadata) for row in msa] == [(str(one), one.metadata) for one in sequences]
    assert list(msa[0].degap().positional_metadata["number"]) == list(range(len(sequences[0])))
    assert load(msa).names == load(data / "example.fasta").names[:4]
    assert load(msa).texts == list(map(str, msa))


def test_scikit_bio_labels_and_letters():
    skbio = pytest.importorskip("skbio")
    assert load(skbio.TabularMSA([skbio.DNA("AC.T"), skbio.DNA("ACGT")], index=["x", "y"])).names == ["x", "y"]
    assert profalign.align(["acgu", "acu"]).to_skbio().dtype is skbio.RNA
    with pytest.raises(profalign.InputError, match=r"cannot hold '\?'"):
        profalign.align(["ACGT", "AC?T"]).to_skbio()


def test_the_cogent3_app_composes(data):
    cogent3 = pytest.importorskip("cogent3")
    app = cogent3.get_app
    pipeline = app("load_unaligned", moltype="dna", format_name="fasta") + app("profalign_align", codon=True)
    tree = (pipeline + app("fast_slow_dist", fast_calc="jc69", moltype="dna") + app("quick_tree"))(
        data / "coding.fasta"
    )
    assert sorted(tree.get_tip_names()) == sorted(load(data / "coding.fasta").names)


def test_the_cogent3_app_keeps_features_and_reports_failure(data):
    cogent3 = pytest.importorskip("cogent3")
    seqs = cogent3.load_unaligned_seqs(data / "coding.fasta", moltype="dna")
    seqs.add_feature(seqid="s1", biotype="exon", name="e", spans=[(30, 90)])
    aligned = cogent3.get_app("profalign_align", guide_tree=cogent3.load_tree(data / "coding.nwk"))(seqs)
    assert aligned.degap().to_dict() == seqs.to_dict()
    assert aligned.info["profalign"]["parameters"]["tree"] == "given"
    (exon,) = aligned.get_features(biotype="exon")
    assert str(exon.get_slice().get_seq("s1")) == seqs.to_dict()["s1"][30:90]
    assert cogent3.get_app("profalign_align")(aligned).degap().to_dict() == seqs.to_dict()
    failure = cogent3.get_app("profalign_align", guide_tree="(s1,s2);")(seqs)
    assert not failure and "missing from the tree" in failure.message


def test_augur_align(run, tmp_path, data):
    pytest.importorskip("augur")
    records = load(data / "coding.fasta")
    given = [reverse_complement(text) if index in (3, 9) else text for index, text in enumerate(records.texts)]
    profalign.Alignment(records.names[:7], given[:7]).write(tmp_path / "first.fasta")
    profalign.Alignment(records.names[7:], given[7:]).write(tmp_path / "later.fasta")
    run("augur", "align", "--sequences", "first.fasta", "--nthreads", "2", "--output", "one.fasta")
    run("augur", "align", "--sequences", "later.fasta", "--existing-alignment", "one.fasta", "--output", "two.fasta")
    one, two = load(tmp_path / "one.fasta"), load(tmp_path / "two.fasta")
    assert "profalign" in (tmp_path / "one.fasta.log").read_text()
    assert dict(zip((name.split()[0] for name in one.names), one.sequences())) == dict(
        zip(records.names[:7], records.texts)
    )
    assert sorted(name.split()[0] for name in two.names) == sorted(records.names)
    assert set(one.texts) < set(two.texts)


@pytest.mark.skipif(not (shutil.which("FastTree") and shutil.which("snakemake")), reason="needs both programs")
def test_the_snakemake_workflow(run, tmp_path, data):
    run("snakemake", "--snakefile", data.parent / "docs" / "Snakefile", "--cores", "1", "--config", f"families={data}")
    for family in ("example", "coding"):
        leaves = Phylo.read(tmp_path / "results" / f"{family}.nwk", "newick").get_terminals()
        assert {leaf.name for leaf in leaves} == {name.split()[0] for name in load(data / f"{family}.fasta").names}


@pytest.mark.skipif(not shutil.which("FastTree"), reason="needs FastTree")
def test_a_tree_from_fasttree_guides(run, tmp_path, data):
    profalign.align(data / "example.fasta", mode="fast").write(tmp_path / "first.fasta")
    run("FastTree", "-out", "tree.nwk", "first.fasta")
    result = profalign.align(data / "example.fasta", tree=tmp_path / "tree.nwk", mode="fast")
    assert [row.replace("-", "") for row in result.rows] == load(data / "example.fasta").texts
