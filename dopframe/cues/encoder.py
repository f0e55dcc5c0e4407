"""Frozen vectors for tokens, from a pretrained text encoder."""

from __future__ import annotations

import hashlib
import os
import threading
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from dopframe.cues.features import Features
from dopframe.support.arrays import Singles
from dopframe.support.errors import ModelError, UsageError
from dopframe.support.progress import track
from dopframe.support.threads import ordered_map

#: The feature that holds a token as it would stand in running text.
TEXT = "text"
# Syntax shows best about two thirds of the way up, and the layers above need not run.
_DEPTH = 2 / 3
_LONGEST_WINDOW, _PIECES_A_BATCH, _PIECES_A_TOKEN = 512, 1024, 8
_lock = threading.Lock()


class _Loaded(NamedTuple):
    tokeniser: Any
    model: Any
    digest: str


class _Window(NamedTuple):
    """Pieces of an input from `start` on, of which those from `first` up to `past` are kept."""

    input: int
    pieces: list[int]
    start: int
    first: int
    past: int


@dataclass(frozen=True)
class Encoder:
    """`digest` is that of its embeddings, by which another model of the same name is told."""

    name: str
    size: int
    digest: str

    @staticmethod
    def named(name: str) -> Encoder:
        name = os.path.abspath(name) if os.path.isdir(name) else name
        loaded = _load(name)
        return Encoder(name, int(loaded.model.config.hidden_size), loaded.digest)

    def state(self) -> dict[str, Any]:
        return asdict(self)

    def vectors(self, inputs: Sequence[Features]) -> list[Singles]:
        """For each token the mean over its pieces, standardised."""
        with _lock:
            tokeniser, model, digest = _load(self.name)
            split = [_pieces(tokeniser, features) for features in inputs]
        if digest != self.digest:
            raise ModelError(f"the encoder {self.name} is not the one that the cues learned from")
        before, after = _special_pieces(tokeniser)
        room = min(tokeniser.model_max_length, _LONGEST_WINDOW) - len(before) - len(after)
        room = min(room, getattr(model.config, "max_position_embeddings", room + 4) - 4)
        windows = [one for n, (pieces, _) in enumerate(split) for one in _windows(n, pieces, room)]
        sums = [np.zeros((len(features), self.size), np.float16) for features in inputs]

        def run(batch: list[_Window]) -> tuple[list[_Window], Singles]:
            return batch, _states(model, [before + one.pieces + after for one in batch])

        batches = _batches(windows)
        done = ordered_map(run, batches, 2 if len(batches) > 1 else 1)
        for batch, states in track(done, "Encoding", len(batches)) if len(inputs) > 1 else done:
            for (input, _, start, first, past), own in zip(batch, states, strict=True):
                owners = np.array(split[input][1])
                kept = own[len(before) + first - start : len(before) + past - start]
                shares = 1 / np.bincount(owners)[owners[first:past], None]
                np.add.at(sums[input], owners[first:past], (kept * shares).astype(np.float16))
        return sums  # type: ignore[return-value]


def _pieces(tokeniser: Any, features: Features) -> tuple[list[int], list[int]]:
    """The pieces of all tokens, and for each the number of its token."""
    if not all(TEXT in token for token in features):
        raise UsageError(f"--encoder needs tokens that are text, with the feature {TEXT!r}")
    # Some tokenisers tell a word's start by the space before it.
    texts = [f" {token[TEXT]}" for token in features]
    found = tokeniser(texts, add_special_tokens=False, verbose=False)["input_ids"]
    own = [pieces[:_PIECES_A_TOKEN] or [tokeniser.unk_token_id or 0] for pieces in found]
    owners = [token for token, pieces in enumerate(own) for _ in pieces]
    return [piece for pieces in own for piece in pieces], owners


def _special_pieces(tokeniser: Any) -> tuple[list[int], list[int]]:
    """Those that the encoder expects before and after a text."""
    with _lock:
        found = tokeniser("a", return_special_tokens_mask=True)
    pieces, is_special = found["input_ids"], found["special_tokens_mask"]
    return pieces[: is_special.index(0)], pieces[len(pieces) - is_special[::-1].index(0) :]


def _windows(input: int, pieces: list[int], room: int) -> Iterator[_Window]:
    """A long input is seen through windows that overlap, and each keeps its middle."""
    first = 0
    while first < len(pieces):
        start = max(0, min(first - room // 4, len(pieces) - room))
        past = len(pieces) if start + room >= len(pieces) else start + room - room // 4
        yield _Window(input, pieces[start : start + room], start, first, past)
        first = past


def _batches(windows: Sequence[_Window]) -> list[list[_Window]]:
    """Each of one length, so that none needs padding."""
    batches: list[list[_Window]] = []
    for window in sorted(windows, key=lambda one: len(one.pieces)):
        length = len(window.pieces)
        fits = batches and len(batches[-1][0].pieces) == length
        if not fits or len(batches[-1]) * length >= _PIECES_A_BATCH:
            batches.append([])
        batches[-1].append(window)
    return batches


def _states(model: Any, pieces: list[list[int]]) -> Singles:
    import torch

    with torch.inference_mode():
        states = model(input_ids=torch.tensor(pieces)).last_hidden_state
        normalised: Singles = torch.nn.functional.layer_norm(states, states.shape[-1:]).numpy()
    return normalised


@cache
def _load(name: str) -> _Loaded:
    """Only safetensors are read, and no code that comes with a model is run."""
    try:
        import torch
        import transformers
    except ImportError:
        raise UsageError(
            f"the encoder {name} needs the extra `encoder`: in dopframe's checkout, run "
            "pip install '.[encoder]'"
        ) from None
    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    safe: dict[str, Any] = {"trust_remote_code": False}
    try:
        config = transformers.AutoConfig.from_pretrained(name, **safe)
        if config.is_encoder_decoder:
            raise ValueError("it has a decoder too")
        config.num_hidden_layers = max(1, round(_DEPTH * config.num_hidden_layers))
        tokeniser = transformers.AutoTokenizer.from_pretrained(name, **safe)
        model = transformers.AutoModel.from_pretrained(
            name, config=config, use_safetensors=True, **safe
        ).to(torch.float32)
    except Exception as error:  # Each way to be missing or unfit has a class of its own.
        cause = str(error).strip().partition("\n")[0]
        raise UsageError(f"the encoder {name} cannot be loaded: {cause}") from None
    embeddings = model.get_input_embeddings().weight[:1000].detach().numpy()
    return _Loaded(tokeniser, model.eval(), hashlib.sha256(embeddings.tobytes()).hexdigest()[:16])
