"""The context model's random-field loss, for scores that are a share of the context model's plus a head's."""

import math
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from profalign.core.family import Family
from profalign.model.context import Model
from profalign.model.network import GAP_FIELDS
from profalign.model.posterior.profiles import LOWEST_COST
from training.context.crf import add_expected_counts, loss_and_gradient
from training.plm.batches import Batch
from training.plm.network import CONTEXT, HeadNetwork
from training.plm.pairs import LONGEST
from training.plm.states import StateStore

CONTEXT_SHARE = 0.3  # enough that a large family's profiles can be given more without upsetting the head's part
UNRELATED_WEIGHT = 0.01  # a tenth of that of a reference with 100 pairs; ten times more costs accuracy
HIGHEST_LOSS = 600  # a long, close pair can overflow; it has little to teach


class Scored(NamedTuple):
    """A sequence's part in a batch."""

    codes: NDArray
    fixed_context: NDArray  # the context model's
    context: NDArray
    costs: NDArray
    by_context: NDArray  # the gradients, to be added to
    by_costs: NDArray


class Loss:
    def __init__(self, network: HeadNetwork, model: Model, store: StateStore) -> None:
        self.network, self.model, self.store = network, model, store
        self.table = np.zeros((LONGEST + 2, LONGEST + 2, 5))

    def __call__(self, batch: Batch) -> float:
        """The mean loss for a reference pair of letters. While training, also accumulate gradients."""
        network = self.network
        context, costs, scored = self._read(batch.sequences)
        bias, edge = network.pair_bias.item(), network.edge_bonus.item()
        by_bias, by_edge, losses = 0.0, 0.0, []
        for first, second, partner in [pair[:3] for pair in batch.pairs] + [(*pair, None) for pair in batch.unrelated]:
            x, y = scored[first], scored[second]
            fixed = self.model.matrix[x.codes][:, y.codes] + x.fixed_context @ y.fixed_context.T
            field = CONTEXT_SHARE * fixed + x.context @ y.context.T + bias, x.costs, y.costs, edge
            if partner is None:
                loss, by_score, by_x, by_y, edges = _unrelated_loss(*field, self.table)
                weight = UNRELATED_WEIGHT / len(batch.pairs)
            else:
                loss, by_score, by_x, by_y, edges = loss_and_gradient(*field, partner, self.table)
                weight = 1 / (len(batch.pairs) * math.sqrt((partner >= 0).sum()))
            if not loss <= HIGHEST_LOSS or not np.isfinite(by_score.sum()):
                continue
            if partner is not None:
                losses.append(loss / (partner >= 0).sum())
            by_score = np.where(np.abs(by_score) > 1e-9, by_score * weight, 0).astype(np.float32)
            x.by_context[:] += by_score @ y.context
            y.by_context[:] += by_score.T @ x.context
            x.by_costs[:] += by_x * weight
            y.by_costs[:] += by_y * weight
            by_bias, by_edge = by_bias + float(by_score.sum()), by_edge + edges * weight
        if network.training:
            by_context = np.concatenate([own.by_context for own in scored.values()])
            by_costs = np.concatenate([own.by_costs for own in scored.values()])
            gradients = [torch.tensor(g, dtype=torch.float32) for g in (by_context, by_costs, by_bias, by_edge)]
            torch.autograd.backward([context, costs, network.pair_bias, network.edge_bonus], gradients)
        return float(np.mean(losses)) if losses else math.nan

    def _read(self, sequences: list[bytes]) -> tuple[Tensor, Tensor, dict[bytes, Scored]]:
        """Context vectors by letter and gap costs by slot, end to end; and each sequence's part."""
        lengths = [len(sequence) for sequence in sequences]
        states = torch.from_numpy(np.concatenate([self.store.states(sequence) for sequence in sequences]))
        context, before, after = self.network(states, lengths).split([CONTEXT, GAP_FIELDS, GAP_FIELDS], dim=1)
        family = Family.of([sequence.decode() for sequence in sequences], "protein")
        codes, fixed_context, fixed_offsets = self.model.read(family)
        slots = torch.from_numpy(np.arange(len(codes)) + np.repeat(np.arange(len(lengths)), lengths))
        offsets = torch.from_numpy(CONTEXT_SHARE * fixed_offsets).index_add(0, slots, before)
        costs = (self.network.gap_costs + offsets.index_add(0, slots + 1, after)).clamp(min=LOWEST_COST)
        scored = {}
        for row, sequence in enumerate(sequences):
            first, end = family.start[row : row + 2]
            own = context.detach().numpy()[first:end], costs.detach().numpy()[first + row : end + row + 1].astype(float)
            scored[sequence] = Scored(codes[first:end], fixed_context[first:end], *own, *map(np.zeros_like, own))
        return context, costs, scored


def _unrelated_loss(
    scores: NDArray, x_costs: NDArray, y_costs: NDArray, edge_bonus: float, table: NDArray
) -> tuple[float, NDArray, NDArray, NDArray, float]:
    """Minus the log probability that two sequences share nothing, an outcome of weight 1 for each cell."""
    field = np.exp(scores).astype(np.float64), np.exp(-x_costs), np.exp(-y_costs), math.exp(edge_bonus)
    by_score, by_x, by_y = np.zeros(scores.shape), np.zeros(x_costs.shape), np.zeros(y_costs.shape)
    log_all, edges = add_expected_counts(*field, np.full(len(scores), -1), 1.0, by_score, by_x, by_y, table)
    log_odds = log_all - math.log(scores.size)
    loss = float(np.logaddexp(0, log_odds))
    related = math.exp(log_odds - loss)
    return loss, related * by_score, -related * by_x, -related * by_y, related * edges
