"""Finding a sentence model's files: in a folder, in the Hugging Face cache, or on the Hub."""

import logging
import re
from pathlib import Path

from surfrank_index.errors import SurfrankError, require_extra

DEFAULT_MODEL = "Xenova/all-MiniLM-L6-v2"
TOKENIZER = "tokenizer.json"
POOLING, PROMPTS, CONFIG = "1_Pooling/config.json", "config_sentence_transformers.json", "config.json"
# 8-bit weights come first: they are a quarter of the download, and twice as fast.
WEIGHTS = ("onnx/model_quantized.onnx", "model_quantized.onnx", "onnx/model.onnx", "model.onnx")
_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")
_LAYOUT = f"Name an ONNX export, such as {DEFAULT_MODEL}, or a folder with {TOKENIZER} and model.onnx."


def full_name(model: str) -> str:
    """What an index remembers a model by, so that it is found from any working folder."""
    if model == DEFAULT_MODEL.partition("/")[2] and not Path(model).is_dir():
        return DEFAULT_MODEL
    folder = Path(model).expanduser()
    return str(folder.resolve()) if folder.is_dir() else model


def locate(model: str, weights: str | None = None) -> tuple[Path, str]:
    """The folder of a model with this `full_name`, and its weights file there. Only a first use needs the network."""
    wanted = (weights,) if weights else WEIGHTS
    if _HUB_NAME.fullmatch(model):
        return _cached(model, wanted) or _downloaded(model, wanted)
    if not Path(model).is_dir():
        raise SurfrankError(f"the sentence model {model} is not a folder, nor a name such as OWNER/MODEL. {_LAYOUT}")
    if found := _in_folder(Path(model), wanted):
        return found
    raise SurfrankError(f"{model} lacks a sentence model's files. {_LAYOUT}")


def _in_folder(folder: Path, wanted: tuple[str, ...]) -> tuple[Path, str] | None:
    present = [name for name in wanted if (folder / name).is_file()]
    return (folder, present[0]) if present and (folder / TOKENIZER).is_file() else None


def _cached(model: str, wanted: tuple[str, ...]) -> tuple[Path, str] | None:
    hub = require_extra("huggingface_hub", extra="semantic", purpose="a sentence model")
    try:
        tokenizer = hub.try_to_load_from_cache(model, TOKENIZER)
    except ValueError:  # a name that the Hub forbids, which the download reports
        return None
    return _in_folder(Path(tokenizer).parent, wanted) if isinstance(tokenizer, str) else None


def _downloaded(model: str, wanted: tuple[str, ...]) -> tuple[Path, str]:
    hub = require_extra("huggingface_hub", extra="semantic", purpose="a sentence model")
    try:
        offered = hub.list_repo_files(model)
        weights = [name for name in wanted if name in offered][:1]
        if weights and TOKENIZER in offered:
            logging.getLogger("surfrank").info("Downloading the sentence model %s.", model)
            # The tokenizer goes last, since finding it in the cache is taken to mean that the rest is there.
            for name in (*weights, f"{weights[0]}_data", POOLING, PROMPTS, CONFIG, TOKENIZER):
                if name in offered:
                    path = hub.hf_hub_download(model, name)
            return Path(path).parent, weights[0]
    except Exception as error:  # the Hub's client raises its own errors, its HTTP library's and the system's
        raise SurfrankError(
            f"the sentence model {model} could not be downloaded ({first_line(error)}). "
            "Check its name and the network, or give a folder with --embed-model."
        ) from error
    raise SurfrankError(f"{model} has no ONNX weights or no {TOKENIZER}. {_LAYOUT}")


def first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0][:160] or type(error).__name__
