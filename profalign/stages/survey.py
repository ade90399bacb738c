"""The first stage measures a family: its copies and fragments, how the other rows overlap, and how alike they are."""

import itertools
import math
from dataclasses import replace

import numpy as np

from profalign.core.family import Family
from profalign.core.frozen import frozen
from profalign.core.options import Scoring
from profalign.core.runner import Runner
from profalign.exact.compile.arrays import Floats, Ints
from profalign.overlap.assembly import final_sources, strongest_links
from profalign.overlap.copies import Copies
from profalign.overlap.local import best_local_score, unit_in_nats
from profalign.overlap.overlaps import FRAGMENT_SHARE, Extents, Finder, Fragments, find_extents, find_fragments
from profalign.scoring import close, defaults
from profalign.scoring.choice import Kinship, is_left_open, relatedness_for

# Remote homologs differ much in length by their insertions and ends, so among them a row is a fragment only below this
# share of the median length of the whole rows. Chosen on Rfam, and checked on the protein sets.
REMOTE_FRAGMENT_SHARE = 0.6
LOW_QUANTILE = 0.1
CHANCE_MARGIN = 2.0  # nats above the logarithm of the table's size, which about one unrelated pair in a hundred passes
LONGEST_FOR_LOCAL_SCORES = 10_000  # longer relatives show by their seeds
LOCAL_OPEN, LOCAL_EXTEND = 3.8, 0.35  # BLAST's 11 and 1, in nats
LONG_DNA, LONG_DNA_MARGIN = 1000, 10.0  # over so many bases gaps string chance matches together, by up to 7 nats
EXTENTS_TRIED = 4  # of each group


@frozen
class Survey:
    family: Family  # with its partial rows marked
    copies: Copies
    whole: Ints  # the leaders that are not fragments, ascending
    fragments: Fragments
    extents: Extents | None  # of `whole`, if they do not all cover one stretch and their overlaps can be told
    groups: Ints  # [sequences] rows of different groups share nothing
    kinship: Kinship
    is_linked: bool = False  # every sequence is known to overlap a close relative

    @property
    def group_count(self) -> int:
        return int(self.groups.max()) + 1


def survey_family(family: Family, scoring: Scoring, runner: Runner | None = None) -> Survey:
    kind = defaults.objective_for(scoring, family)
    survey = _survey(family, scoring, kind, runner or Runner())
    if kind != "genome" and relatedness_for(scoring, family, survey.kinship) == "remote":
        return _with_short_fragments_only(survey)
    return survey


def _survey(family: Family, scoring: Scoring, kind: str, runner: Runner) -> Survey:
    runner.progress("survey", 0, 1)
    copies, one_group = Copies.find(family, kind != "sp", runner.progress), np.zeros(len(family), np.int64)
    if kind == "sp" or len(copies.leaders) == 1:
        nothing = Fragments(one_group[:0], one_group[:0], np.zeros(0), np.zeros(0))
        return Survey(family, copies, copies.leaders, nothing, None, one_group, Kinship())
    finder = Finder.of(family, runner)
    longest_first = copies.leaders[np.argsort(-family.lengths[copies.leaders], kind="stable")]
    fragments = find_fragments(finder, longest_first)
    whole = longest_first[~np.isin(longest_first, fragments.members)]
    family = replace(family, partial=_partial_rows(copies, fragments))
    remote = Survey(family, copies, np.sort(whole), fragments, None, one_group, Kinship())
    if (extents := find_extents(finder, whole)) is None:
        return remote

    extent_of = np.zeros(len(family), np.int64)
    extent_of[whole] = extents.extent
    group_of_extent = np.unique(strongest_links(extents.links)[1], return_inverse=True)[1]
    groups = group_of_extent[extent_of[final_sources(fragments, len(family))[copies.leader]]]
    identity = _low_identity(np.concatenate([extents.identities, fragments.identities]))
    if groups.any() and not _are_strangers(family, extents, group_of_extent, groups[copies.leaders], identity):
        return remote
    remote = replace(remote, is_linked=not groups.any())
    extents = extents._replace(extent=extent_of[remote.whole])
    is_staggered = len(extents.firsts) > 1
    if not is_left_open(scoring):
        return replace(remote, extents=extents if is_staggered and not groups.any() else None)
    evenness = family.lengths[copies.leaders].min() / family.lengths.max()
    kinship = Kinship(identity, evenness, len(extents.firsts), int(groups.max()) + 1)
    return replace(remote, extents=extents if is_staggered else None, groups=groups, kinship=kinship)


def _with_short_fragments_only(survey: Survey) -> Survey:
    if not len(survey.fragments.members) or survey.extents or survey.group_count > 1:
        return survey
    lengths, members = survey.family.lengths, survey.fragments.members
    typical = np.sort(lengths[survey.whole])[(len(survey.whole) - 1) // 2]
    is_short = lengths[members] <= REMOTE_FRAGMENT_SHARE * typical
    fragments = Fragments(*(field[is_short] for field in survey.fragments))
    family = replace(survey.family, partial=_partial_rows(survey.copies, fragments))
    return replace(survey, family=family, fragments=fragments, whole=np.sort(np.r_[survey.whole, members[~is_short]]))


def _partial_rows(copies: Copies, fragments: Fragments) -> np.ndarray | None:
    is_short = copies.lengths <= FRAGMENT_SHARE * copies.lengths[copies.leader]
    partial = np.isin(copies.leader, fragments.members) | is_short
    return partial if partial.any() else None


def _low_identity(identities: Floats) -> float:
    return float(np.sort(identities)[int(LOW_QUANTILE * len(identities))]) if len(identities) else 0.0


def _are_strangers(family: Family, extents: Extents, group_of_extent: Ints, groups: Ints, identity: float) -> bool:
    """Whether most sequences have a close relative, and no two groups have a significant local alignment.

    Proteins can be homologs without one, as in OXBench, so a lone protein beside a plain family is still aligned.
    """
    is_protein, has_relative = not family.alphabet.has_strands, np.bincount(groups)[groups] > 1
    is_pair_of_reads = len(groups) == 2 and not is_protein and family.lengths.min() >= family.alphabet.fewest_to_relate
    has_close_rows = identity >= family.alphabet.close_identity and 2 * np.count_nonzero(has_relative) > len(groups)
    if not (has_close_rows or is_pair_of_reads):
        return False
    is_tiled = len(extents.firsts) > groups.max() + 1
    if is_protein and not has_relative.all() and not is_tiled:
        return False
    matrix = close.log_odds(family.alphabet)
    table, scores = family.alphabet.code_table(matrix.letters), np.pad(matrix.scores, (0, 1))
    tried = [extents.firsts[group_of_extent == group][:EXTENTS_TRIED] for group in range(groups.max() + 1)]
    pairs = [pair for first, second in itertools.combinations(tried, 2) for pair in itertools.product(first, second)]
    for pair in pairs:
        a, b = (table[family.sequence(member)[:LONGEST_FOR_LOCAL_SCORES]] for member in pair)
        chance = math.log(len(pairs) * (len(a) + 1) * (len(b) + 1))
        margin = LONG_DNA_MARGIN if not is_protein and min(len(a), len(b)) > LONG_DNA else CHANCE_MARGIN
        score = best_local_score(a, b, scores, LOCAL_OPEN, LOCAL_EXTEND)
        if score * unit_in_nats(a, b, scores) > chance + margin:
            return False
    return True
