"""Gradient descent on the random field's loss."""

from collections.abc import Callable

import numpy as np
import torch
from numpy.typing import NDArray

from training.context.crf import loss_and_gradient
from training.context.examples import LONGEST, Example
from training.context.network import SPACER, Network

BATCH = 12
CHECKED_BATCHES = 40


def fit(
    network: Network, draw: Callable[[], list[Example]], checks: list[list[Example]], steps: int, decay: float
) -> None:
    """Prints the loss on `checks` halfway and at the end."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    decayed = [value for name, value in network.named_parameters() if name.endswith("weight")]
    others = [value for name, value in network.named_parameters() if not name.endswith("weight")]
    optimizer = torch.optim.AdamW([{"params": decayed}, {"params": others, "weight_decay": 0}], weight_decay=decay)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 0.006, total_steps=steps, pct_start=0.08)
    table = np.zeros((LONGEST + 2, 2 * LONGEST, 5))
    for step in range(1, steps + 1):
        optimizer.zero_grad()
        batch_loss(network.train(), draw(), table)
        torch.nn.utils.clip_grad_norm_(network.parameters(), 5.0)
        optimizer.step()
        schedule.step()
        with torch.no_grad():
            network.gap_costs[3].clamp_(min=0.01)
        if step % (steps // 2) == 0:
            loss = np.mean([batch_loss(network.eval(), batch, table) for batch in checks])
            print(f"step {step}: loss {loss:.4f}", flush=True)


def batch_loss(network: Network, examples: list[Example], table: NDArray) -> float:
    """The mean loss for a reference pair. While training, also accumulate gradients."""
    sequences = [inputs for example in examples for inputs in example.features or (example.x, example.y)]
    starts = np.cumsum([SPACER] + [len(codes) + SPACER for codes in sequences])
    codes = np.zeros((starts[-1], *sequences[0].shape[1:]), sequences[0].dtype)
    present = np.zeros((starts[-1], 1), np.float32)
    for start, sequence in zip(starts, sequences):
        codes[start : start + len(sequence)], present[start : start + len(sequence)] = sequence, 1
    outputs = [*network(torch.from_numpy(codes), torch.from_numpy(present)), network.matrix(), network.edge_bonus]
    context, costs, matrix, edge = (output.detach().numpy() for output in outputs)
    by_context, by_costs, by_matrix, by_edge = gradients = [np.zeros_like(v) for v in (context, costs, matrix, edge)]
    one_hot, losses = np.eye(len(matrix), dtype=np.float32), []
    for (x, y, partner, _), p, q in zip(examples, starts[::2], starts[1::2]):
        u, v = context[p : p + len(x)], context[q : q + len(y)]
        x_slots, y_slots = slice(p, p + len(x) + 1), slice(q, q + len(y) + 1)
        loss, by_score, by_x, by_y, edges = loss_and_gradient(
            matrix[x][:, y] + u @ v.T, costs[x_slots].astype(float), costs[y_slots].astype(float), float(edge),
            partner, table,
        )  # fmt: skip
        if not np.isfinite(loss) or loss > 600:  # a long, close pair can overflow; it has little to teach
            continue
        pairs = (partner >= 0).sum()
        weight = 1 / (len(examples) * np.sqrt(pairs))
        by_score = np.where(np.abs(by_score) > 1e-9, by_score * weight, 0).astype(np.float32)
        by_context[p : p + len(x)], by_context[q : q + len(y)] = by_score @ v, by_score.T @ u
        by_costs[x_slots], by_costs[y_slots] = by_x * weight, by_y * weight
        by_matrix += one_hot[x].T @ by_score @ one_hot[y]
        by_edge += edges * weight
        losses.append(loss / pairs)
    if network.training:
        torch.autograd.backward(outputs, [torch.from_numpy(gradient) for gradient in gradients])
    return float(np.mean(losses))
