"""The head in trainable form. `profalign/model/plm/head.py` runs the same layers without PyTorch."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

CONTEXT = 64
HIDDEN = 192
INPUT_DROPOUT = 0.15
HIDDEN_DROPOUT = 0.2
# As in the context model: extension costs are paid many times over, so they move slowly, and the long one not at all.
OUTPUT_SCALE = torch.tensor([1.0] * CONTEXT + [1.0, 0.15, 1.0, 0.0] * 2)


class HeadNetwork(nn.Module):
    def __init__(self, sample: NDArray) -> None:
        """Each feature is standardised as in a `sample` of states."""
        super().__init__()
        inputs = sample.shape[1]
        self.mean, self.spread = torch.tensor(sample.mean(axis=0)), torch.tensor(sample.std(axis=0))
        self.direct = nn.Linear(inputs, len(OUTPUT_SCALE), bias=False)
        self.hidden = nn.Linear(inputs, HIDDEN)
        self.output = nn.Linear(HIDDEN, len(OUTPUT_SCALE))
        self.pair_bias = nn.Parameter(torch.tensor(-0.3))
        self.gap_costs = nn.Parameter(torch.tensor([3.5, 0.6, 5.5, 0.1]))
        self.edge_bonus = nn.Parameter(torch.tensor(2.0))
        with torch.no_grad():
            for layer in (self.direct, self.output):
                layer.weight.mul_(0.3)[CONTEXT:] = 0
            self.output.bias.zero_()

    def forward(self, states: Tensor, lengths: list[int]) -> Tensor:
        """[letters, outputs] for sequences that lie end to end. Each loses its own set of features."""
        inputs = states.float().sub_(self.mean)
        for own in inputs.split(lengths):
            own.mul_(self._kept(self.spread.shape, INPUT_DROPOUT) / self.spread)
        hidden = nn.functional.gelu(self.hidden(inputs))
        return (self.direct(inputs) + self.output(hidden * self._kept(hidden.shape, HIDDEN_DROPOUT))) * OUTPUT_SCALE

    def _kept(self, shape: torch.Size, dropout: float) -> Tensor:
        return (torch.rand(shape) > dropout) / (1 - dropout) if self.training else torch.ones(())

    @torch.no_grad()
    def arrays(self) -> dict[str, NDArray]:
        """The weights as a head's file holds them, with the standardisation folded in."""
        direct = (self.direct.weight * OUTPUT_SCALE[:, None] / self.spread).half()
        hidden = (self.hidden.weight / self.spread).half()
        tensors = {
            "direct": direct,
            "hidden": hidden,
            "hidden_bias": self.hidden.bias - hidden.float() @ self.mean,
            "output": (self.output.weight * OUTPUT_SCALE[:, None]).half(),
            "output_bias": self.output.bias * OUTPUT_SCALE - direct.float() @ self.mean,
            "pair_bias": self.pair_bias,
            "gap_costs": self.gap_costs,
            "edge_bonus": self.edge_bonus,
        }
        return {name: np.array(tensor.detach().numpy()) for name, tensor in tensors.items()}
