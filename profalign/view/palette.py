"""The colours that every view shares: pale, so that black letters read well on them."""

PROTEIN = {
    "AILMV": "#a9c8f5",  # aliphatic
    "FWY": "#8fd8d8",  # aromatic
    "KR": "#f7a39c",  # basic
    "H": "#c3b8f0",
    "DE": "#e3a9e0",  # acidic
    "NQST": "#a8e0a0",  # polar
    "CU": "#f5c2cf",
    "G": "#f9c98c",
    "P": "#efe57f",
}
NUCLEOTIDE = {"A": "#a8e0a0", "C": "#a9c8f5", "G": "#f9c98c", "TU": "#f7a39c"}
OTHER = "#dddddd"
NO_HOMOLOG = "#b4b8be"  # no letter has a grey this dark
INK = "#1c2430"
CONSERVATION = "#5b6b80"
CONFIDENCE = "#2a8a78"


def letter_colours(alphabet: str) -> dict[str, str]:
    """For every sign that a row can hold but the gap, in both cases."""
    groups = PROTEIN if alphabet == "protein" else NUCLEOTIDE
    colours = dict.fromkeys("ABCDEFGHIJKLMNOPQRSTUVWXYZ*?", OTHER)
    colours |= {letter: colour for letters, colour in groups.items() for letter in letters}
    return colours | {letter.lower(): colour for letter, colour in colours.items()}
