"""The one error that users are meant to see, and the one warning."""

import importlib
from types import ModuleType


class SurfrankError(Exception):
    """A job failed for a reason that the user can mend. The message is one line: the thing, the cause, the way out."""


class SurfrankWarning(UserWarning):
    """A job went on, but left something out."""


def require_extra(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise SurfrankError(
            f'{purpose} needs the "{extra}" extra. In a clone of surfrank, run: pip install ".[{extra}]"'
        ) from error
