"""Training the span scorer with PyTorch, for the likelihood of whole trees.

All chance comes from one seeded generator, and each operation runs on one thread. So the result
does not depend on the number of cores.
"""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from dopframe.cues.charts import marginals
from dopframe.cues.features import END, START, Tokens, Vocabulary, span_classes
from dopframe.cues.network import LAYERS, SCORING, SUMMED, Weights, shapes
from dopframe.cues.schedule import Schedule
from dopframe.cues.skeletons import SPAN, Shape, Skeleton
from dopframe.support.arrays import Longs

log = logging.getLogger("dopframe")

_WARM_UP, _LARGEST_NORM = 0.05, 5.0
# Training stops after this share of its epochs has passed without a gain on the held-out trees.
_PATIENCE = 0.3


class Lesson(NamedTuple):
    tokens: Tokens
    #: Rows of a kind, a start, an end and the number of a chain.
    gold: Longs
    weight: float

    @staticmethod
    def of(tokens: Tokens, skeleton: Skeleton, shape: Shape, weight: float) -> Lesson:
        rows = [(*at, shape.numbers[at[0], chain]) for at, chain in skeleton.chains.items()]
        return Lesson(tokens, np.array(rows, np.int64), weight)


class Learner:
    """One network. If it is the only one, a step takes two batches, side by side through `each`."""

    def __init__(
        self, vocabulary: Vocabulary, shape: Shape, numbers: int, schedule: Schedule, seed: Any
    ) -> None:
        self._vocabulary, self._shape, self._schedule = vocabulary, shape, schedule
        self._random = np.random.default_rng(seed)
        sizes = shapes(vocabulary.size, numbers, len(shape.chains), schedule.width)
        self.weights = {name: self._initial(name, size) for name, size in sizes.items()}
        self._barred = torch.from_numpy(np.where(shape.of_kind, 0, -np.inf).astype(np.float32))

    def _initial(self, name: str, size: tuple[int, ...]) -> Tensor:
        deviation = (3 * max(size[-2], 1)) ** -0.5 if len(size) > 1 else 0.0
        if name in ("embeddings", "widths", "durations", "kinds", "perceptron"):
            deviation = 0.1
        values = self._random.normal(0, deviation, size).astype(np.float32)
        if name.startswith("bias"):
            values[:, size[1] // 4 : size[1] // 2] = 1  # An LSTM starts out remembering.
        return torch.from_numpy(values).requires_grad_()

    def learn(
        self, lessons: Sequence[Lesson], held_out: Sequence[Lesson], each: Callable[..., Any]
    ) -> Iterator[Weights]:
        """After each epoch, the best weights so far: a moving average of those of the steps."""
        schedule, weights = self._schedule, list(self.weights.values())
        optimiser = torch.optim.AdamW(
            weights, betas=(0.9, 0.95), weight_decay=schedule.decay, fused=True
        )
        average = {name: weight.detach().clone() for name, weight in self.weights.items()}
        least, best_epoch, best = np.inf, 0, {}
        for epoch in range(schedule.epochs):
            batches = self._batches(lessons)
            size = 2 if schedule.members == 1 else 1
            steps = [batches[first : first + size] for first in range(0, len(batches), size)]
            for number, step in enumerate(steps, 1):
                done = (epoch + number / len(steps)) / schedule.epochs
                rate = schedule.rate * min(done / _WARM_UP, 1, 2.1 - 2 * done)
                optimiser.param_groups[0]["lr"] = rate
                gradients = each(self._gradients, step, self._random.spawn(len(step)))
                for weight, first, *others in zip(weights, *gradients, strict=True):
                    weight.grad = sum(others, first).contiguous()
                torch.nn.utils.clip_grad_norm_(weights, _LARGEST_NORM)
                optimiser.step()
                memory = 1 + schedule.memory * done * schedule.epochs * len(steps)
                for name, weight in self.weights.items():
                    average[name].lerp_(weight.detach(), 1 / memory)
            loss = self._held_out_loss(average, held_out)
            log.debug("cues, epoch %d: held-out loss %.4f", epoch + 1, loss)
            if loss < least or not held_out:
                least, best_epoch = loss, epoch
                best = {name: weight.numpy().copy() for name, weight in average.items()}
            yield best
            if epoch - best_epoch > _PATIENCE * schedule.epochs:
                return

    def _batches(self, lessons: Sequence[Lesson]) -> list[list[Lesson]]:
        """Inputs of about the same length go together."""
        lengths = np.array([len(lesson.tokens.rows) for lesson in lessons])
        batches: list[list[Lesson]] = [[]]
        for number in np.argsort(lengths * self._random.uniform(1, 1.1, len(lengths))).tolist():
            if batches[-1] and (len(batches[-1]) + 1) * lengths[number] > self._schedule.batch:
                batches.append([])
            batches[-1].append(lessons[number])
        return [batches[number] for number in self._random.permutation(len(batches))]

    def _gradients(self, batch: Sequence[Lesson], random: np.random.Generator) -> Any:
        loss = self._loss(self.weights, batch, random) / self._schedule.batch
        weights = list(self.weights.values())
        return torch.autograd.grad(loss, weights, allow_unused=True, materialize_grads=True)

    def _held_out_loss(self, weights: dict[str, Tensor], lessons: Sequence[Lesson]) -> float:
        with torch.no_grad():
            batches = self._batches(lessons) if lessons else []
            total = sum(float(self._loss(weights, batch, None)) for batch in batches)
        return total / max(1, sum(len(lesson.tokens.rows) for lesson in lessons))

    def _loss(
        self, weights: dict[str, Tensor], batch: Sequence[Lesson], random: Any | None
    ) -> Tensor:
        """The negative log likelihood of the trees and of their labels."""
        opens, closes = self.edges(weights, [lesson.tokens for lesson in batch], random)
        scores = self.span_scores(weights, opens, closes, [lesson.tokens for lesson in batch])
        values = scores.detach().numpy()
        # A log total has the gradient of the scores weighted by their marginals, held fixed.
        excess, offset = np.zeros_like(values), 0.0
        for number, (tokens, gold, weight) in enumerate(batch):
            own = number, slice(size := len(tokens.rows)), slice(self._shape.band(size))
            total, shares = marginals(self._shape, values[own])
            offset += weight * (total - (shares * values[own]).sum())
            _, start, end, _ = gold[gold[:, 0] == SPAN].T
            shares[start, end - start - 1] -= 1
            excess[own] = weight * shares
        counts = [len(lesson.gold) for lesson in batch]
        owner = torch.from_numpy(np.repeat(np.arange(len(batch)), counts))
        kind, first, past, chain = torch.from_numpy(np.vstack([one.gold for one in batch])).T
        hidden = functional.embedding(kind, weights["kinds"])
        for edges, place in ((opens, first), (closes, past)):
            rows = edges[..., SCORING:].flatten(0, 1)
            hidden = hidden + rows.index_select(0, owner * edges.shape[1] + place)
        labels = hidden.relu() @ weights["labels"] + weights["label_bias"] + self._barred[kind]
        of_label = functional.cross_entropy(labels, chain, reduction="none")
        shares_of_loss = torch.tensor([lesson.weight for lesson in batch])[owner]
        return (scores * torch.from_numpy(excess)).sum() + offset + of_label @ shares_of_loss

    def edges(
        self, weights: dict[str, Tensor], batch: Sequence[Tokens], random: Any | None
    ) -> tuple[Tensor, ...]:
        """The vectors that open and close spans. A short input has more than one END."""
        schedule, size = self._schedule, max(len(tokens.rows) for tokens in batch) + 2
        rows = np.full((len(batch), size, batch[0].rows.shape[1] + 1), END, np.int64)
        numbers = np.zeros((len(batch), size, batch[0].numbers.shape[1]), np.float32)
        counts = np.zeros(rows.shape, np.float32)
        rows[:, 0, 0], counts[:, :, 0] = START, 1
        for number, tokens in enumerate(batch):
            own, known = (number, slice(1, len(tokens.rows) + 1)), tokens.rows
            if random:
                is_hidden = random.random(known.shape) < schedule.hiding
                known = np.where(is_hidden, self._vocabulary.unknown, known)
            rows[own][:, 1:], numbers[own] = known, tokens.numbers
            counts[own] = np.arange(rows.shape[2]) > 0

        def dropped(values: Tensor) -> Tensor:
            if not random:
                return values
            kept = random.random((len(values), 1, values.shape[2]), np.float32) > schedule.dropout
            return values * torch.from_numpy(kept / np.float32(1 - schedule.dropout))

        states = functional.embedding_bag(
            torch.from_numpy(rows).flatten(0, 1),
            weights["embeddings"],
            mode="sum",
            per_sample_weights=torch.from_numpy(counts).flatten(0, 1),
        ).unflatten(0, rows.shape[:2])
        states = states + torch.from_numpy(numbers) @ weights["numbers"]
        for layer in range(LAYERS):
            states = _lstm(weights, layer, dropped(states))
        before, after = dropped(states).chunk(2, 2)
        pairs = torch.cat([before[:, :-1], after[:, 1:]], 2)
        return tuple((pairs @ weights["edges"] + weights["edge_bias"]).chunk(2, 2))

    def span_scores(
        self, weights: dict[str, Tensor], opens: Tensor, closes: Tensor, batch: Sequence[Tokens]
    ) -> Tensor:
        size = opens.shape[1] - 1
        band = self._shape.band(size)
        ends = torch.from_numpy(np.minimum(np.arange(size)[:, None] + np.arange(band) + 1, size))
        hidden = closes[..., :SUMMED].index_select(1, ends.flatten()).unflatten(1, ends.shape)
        hidden += opens[:, :-1, None, :SUMMED]
        lengths = weights["widths"][torch.from_numpy(span_classes(None, 0, band)[0])]
        if all(tokens.times is None for tokens in batch):
            hidden += lengths + weights["durations"][0]
        else:
            classes = np.zeros(hidden.shape[:3], np.int64)
            for own, (rows, _, times) in zip(classes, batch, strict=True):
                own[: len(rows)] = span_classes(times, len(rows), band)[1]
            chosen = weights["durations"].index_select(0, torch.from_numpy(classes).flatten())
            hidden += chosen.view(hidden.shape)
            hidden += lengths
        left = opens[:, :-1, SUMMED:SCORING].relu() @ weights["product"]
        products = left @ closes[..., SUMMED:SCORING].relu().transpose(1, 2)
        in_band = products.gather(2, ends.expand(len(batch), -1, -1))
        return hidden.relu_() @ weights["perceptron"] + in_band


def _lstm(weights: dict[str, Tensor], layer: int, inputs: Tensor) -> Tensor:
    """PyTorch's fused layer, which wants its matrices transposed and a second bias."""
    parts = (weights[f"{name}{layer}"] for name in ("input", "recurrent", "bias"))
    flat = [
        part
        for input, recurrent, bias in zip(*parts, strict=True)
        for part in (input.T.contiguous(), recurrent.T.contiguous(), bias, torch.zeros_like(bias))
    ]
    blank = inputs.new_zeros(2, len(inputs), flat[1].shape[1])
    return torch.lstm(inputs, (blank, blank), flat, True, 1, 0.0, True, True, True)[0]


@contextmanager
def two_threads() -> Iterator[Callable[..., Any]]:
    """A `map` for two tasks at a time, in a block where PyTorch starts no threads of its own."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    pool = ThreadPoolExecutor(2, initializer=torch.set_num_threads, initargs=(1,))
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)
        torch.set_num_threads(before)
