import pytest

from profalign.core.detection import detect
from profalign.core.errors import InputError
from profalign.formats.records import Records

PROTEIN = "MNGTEGDNFYVPFSNKTGLARSPYEYPQYYLAEPWKYSALAAYMFFLILVGFPVNFLTLF"
DNA = "ATGAACGGCACAGAGGGAGATAATTTCTACGTGCCGTTTTCCAACAAAACAGGGCTGGCT"


def records(*texts, source="in.fa"):
    return Records([f"s{number}" for number in range(1, len(texts) + 1)], list(texts), source)


@pytest.mark.parametrize(
    ("texts", "alphabet"),
    [
        ([PROTEIN.lower(), "UOBZJX*?"], "protein"),
        (["MKV", "M"], "protein"),
        (["GATTACA", PROTEIN], "protein"),
        (["GAGAGSGAGAGT" * 20, "GAGAGT" * 40, "ACGTN" * 30, PROTEIN], "protein"),
        (["GCATNGACTGCATNCCAGTW" * 5] * 9 + [PROTEIN], "protein"),
        ([DNA, DNA.lower() + "RYKMSWBDHVN?"], "dna"),
        (["N" * 500 + "ACGT", "---", ""], "dna"),
        ([DNA, DNA, DNA.replace("T", "U")], "dna"),
        ([DNA.replace("T", "U")], "rna"),
    ],
)
def test_the_family_decides(texts, alphabet):
    assert detect(records(*texts)) == alphabet


def test_clearly_mixed_input_names_both_rows():
    with pytest.raises(InputError, match=r"in.fa, record 3 \('s3'\) is nucleotide, but in.fa, record 1"):
        detect(records(PROTEIN, PROTEIN, DNA))
    with pytest.raises(InputError, match=r"b.fa.* is nucleotide, but a.fa"):
        detect(records(PROTEIN, source="a.fa"), records(DNA[:15], DNA[15:30], source="b.fa"))


def test_the_override_wins():
    assert detect(records(PROTEIN, DNA), override="protein") == "protein"
    with pytest.raises(InputError, match="unknown alphabet"):
        detect(records(DNA), override="latin")
