"""Text to vectors, by a sentence model in ONNX."""

import json
import math
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surfrank.semantic import files
from surfrank_index.errors import SurfrankError, require_extra

Codes = NDArray[np.int8]  # a vector's direction: its values, scaled so that the largest is ±127
MOST_TOKENS = 256  # small sentence models are trained on no more, and attention's cost grows with the square


class Encoder:
    """Threads may share one.

    Each passage runs alone. An 8-bit model scales its activations by the whole batch, so a passage's vector would
    depend on its neighbours; and on a CPU, batches of passages this long are no faster.
    """

    def __init__(self, model: str, weights: str | None = None) -> None:
        onnxruntime, tokenizers = (
            require_extra(module, extra="semantic", purpose="a sentence model")
            for module in ("onnxruntime", "tokenizers")
        )
        folder, weights = files.locate(model, weights)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 4
        try:
            self._tokenizer = tokenizers.Tokenizer.from_file(folder / files.TOKENIZER).compile()
            self._session = onnxruntime.InferenceSession(folder / weights, options, ["CPUExecutionProvider"])
            self._inputs = [found.name for found in self._session.get_inputs()]
            self._by_first_token = bool(_settings(folder / files.POOLING).get("pooling_mode_cls_token"))
            prompts = _settings(folder / files.PROMPTS).get("prompts") or {}
            self._query_prompt = prompts.get("query", "")
            self._page_prompt = prompts.get("document") or prompts.get("passage", "")
            self._opening, self._closing = self._special_tokens()
            longest = min(MOST_TOKENS, _settings(folder / files.CONFIG).get("max_position_embeddings", MOST_TOKENS))
            self._room = longest - len(self._opening) - len(self._closing)
            self.width = len(self.query("a"))
        except Exception as error:  # onnxruntime's errors share no narrower base
            cause = files.first_line(error)
            raise SurfrankError(
                f"{model} can't be run as a sentence model ({cause}). Fetch it again, or name another."
            ) from error
        checksum = zlib.crc32(repr((self._by_first_token, self._page_prompt)).encode())
        for name in (files.TOKENIZER, weights):
            checksum = zlib.crc32((folder / name).read_bytes(), checksum)
        self.identity = {"model": model, "weights": weights, "checksum": checksum, "width": self.width}

    def query(self, text: str) -> Codes:
        return self._run(self._tokens(self._query_prompt + text)[: self._room])

    def section(self, label: str, text: str) -> Codes:
        """A row for each passage. A long text is cut into equal ones, and each starts with the label."""
        head, body = self._tokens(self._page_prompt + label)[: self._room // 4], self._tokens(text)
        count = math.ceil(len(body) / (self._room - len(head))) or 1
        cuts = [len(body) * number // count for number in range(count + 1)]
        return np.array([self._run(head + body[cuts[number] : cuts[number + 1]]) for number in range(count)])

    def _tokens(self, text: str, *, special: bool = False) -> list[int]:
        text = text.encode("utf-8", "replace").decode()
        # A page or a query that spells out "[SEP]" means the text.
        encoding = self._tokenizer.encode(
            text, add_special_tokens=special, encode_special_tokens=True, padding=None, truncation=None
        )
        return list(encoding.ids)

    def _special_tokens(self) -> tuple[list[int], list[int]]:
        """What the model expects before and after a text, such as [CLS] and [SEP]."""
        bare, whole = self._tokens("a"), self._tokens("a", special=True)
        start = whole.index(bare[0])
        return whole[:start], whole[start + len(bare) :]

    def _run(self, tokens: list[int]) -> Codes:
        ids = np.array([self._opening + tokens + self._closing or [0]], np.int64)
        known = {"input_ids": ids, "attention_mask": np.ones_like(ids), "token_type_ids": np.zeros_like(ids)}
        states = self._session.run(None, {name: known[name] for name in self._inputs})[0][0]
        return quantised(states if states.ndim == 1 else states[0] if self._by_first_token else states.mean(axis=0))


def quantised(vector: NDArray[np.floating[Any]]) -> Codes:
    codes: Codes = np.rint(vector * (127 / (np.abs(vector).max() or 1))).astype(np.int8)
    return codes


def _settings(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_bytes())) if path.is_file() else {}
