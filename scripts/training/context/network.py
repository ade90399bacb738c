"""The context network in trainable form. `profalign/model/network.py` runs the same layers without PyTorch."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

WINDOW, FEATURE_WINDOW = 9, 3
DILATIONS = (3, 7)
CHANNELS = 40
CONTEXT = 16
SPACER = max(DILATIONS)  # sequences of a batch lie end to end, this far apart


class Network(nn.Module):
    def __init__(self, matrix: NDArray, dropout: float, features: int = 0) -> None:
        """With `features`, it reads that many numbers in place of each letter."""
        super().__init__()
        self.embedding = nn.Embedding(len(matrix), 10)
        self.features, self.taps = features, FEATURE_WINDOW if features else WINDOW
        self.window = nn.Linear((features or 10) * self.taps, CHANNELS)
        self.layers = nn.ModuleList(nn.Linear(3 * CHANNELS, CHANNELS) for _ in DILATIONS)
        self.head = nn.Linear(CHANNELS, CONTEXT + 8)
        self.dropout = dropout
        self.half_matrix = nn.Parameter(torch.tensor(matrix / 2, dtype=torch.float32))
        self.gap_costs = nn.Parameter(torch.tensor([3.5, 0.6, 5.5, 0.1]))
        self.edge_bonus = nn.Parameter(torch.tensor(2.0))
        with torch.no_grad():
            # Similar letters start out close together, which the few references could not teach by themselves.
            self.embedding.weight.mul_(0.2).add_(torch.tensor(_principal_components(matrix, 10)))
            self.head.weight.mul_(0.5)[CONTEXT:] = 0
            self.head.bias.zero_()

    def matrix(self) -> Tensor:
        return self.half_matrix + self.half_matrix.T

    def forward(self, inputs: Tensor, present: Tensor) -> tuple[Tensor, Tensor]:
        """Context vectors by position, and the gap costs of the slot before each position."""
        embedded = inputs if self.features else self.embedding(inputs)
        hidden = torch.relu(self.window(_taps(embedded * present, self.taps, 1))) * present
        for layer, dilation in zip(self.layers, DILATIONS):
            hidden = hidden + torch.relu(layer(_taps(self._drop(hidden), 3, dilation))) * present
        output = self.head(self._drop(hidden)) * present
        before, after = output[:, CONTEXT : CONTEXT + 4], output[:, CONTEXT + 4 :]
        offsets = (before + after.roll(1, 0)) * _OFFSET_SCALE
        return output[:, :CONTEXT], self.gap_costs + offsets

    def _drop(self, hidden: Tensor) -> Tensor:
        if not self.training:
            return hidden
        return hidden * ((torch.rand_like(hidden) > self.dropout) / (1 - self.dropout))

    def arrays(self) -> dict[str, NDArray]:
        """The weights as the model file holds them, with the embedding folded into the first layer."""
        scale = torch.cat([torch.ones(CONTEXT), _OFFSET_SCALE, _OFFSET_SCALE])
        window = self.window.weight.reshape(CHANNELS, self.taps, -1)
        embedding = torch.eye(self.features) if self.features else self.embedding.weight
        tensors = {
            "window": torch.einsum("cwe,le->wlc", window, embedding),
            "window_bias": self.window.bias,
            "layers": torch.stack([layer.weight.T for layer in self.layers]),
            "layer_bias": torch.stack([layer.bias for layer in self.layers]),
            "head": self.head.weight.T * scale,
            "head_bias": self.head.bias * scale,
            "matrix": self.matrix(),
            "gap_costs": self.gap_costs,
            "edge_bonus": self.edge_bonus,
        }
        arrays = {name: tensor.detach().numpy().copy() for name, tensor in tensors.items()}
        return arrays | {"dilations": np.array(DILATIONS)}


# Extension costs are paid many times over, so they move slowly; the long one stays fixed, or long gaps could gain.
_OFFSET_SCALE = torch.tensor([1.0, 0.15, 1.0, 0.0])


def _principal_components(matrix: NDArray, count: int) -> NDArray:
    directions, sizes, _ = np.linalg.svd(matrix - matrix.mean(axis=0))
    components = np.pad(directions * np.sqrt(sizes), ((0, 0), (0, count)))[:, :count]
    return (components / components.std()).astype(np.float32)


def _taps(values: Tensor, count: int, dilation: int) -> Tensor:
    return torch.cat([values.roll((count // 2 - tap) * dilation, 0) for tap in range(count)], dim=1)
