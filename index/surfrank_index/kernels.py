"""The choice between a hot loop's NumPy form and its numba form, and the compiling of the latter."""

import logging
import os
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

from surfrank_index.errors import SurfrankError

Function = TypeVar("Function", bound=Callable[..., Any])
log = logging.getLogger("surfrank")


def use_compiled(worthwhile: bool) -> bool:
    """Whether to run numba kernels. Loading them costs most of a second, so the caller says if the job is worth it."""
    choice = os.environ.get("SURFRANK_KERNELS", "")
    if choice not in ("", "numpy", "numba"):
        raise SurfrankError(f'SURFRANK_KERNELS is "{choice}". Set it to numpy or numba, or unset it.')
    return choice == "numba" if choice else worthwhile


def kernel(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit`, cached on disk and free of the GIL. Import a module that uses it only after `use_compiled`."""
    import numba

    _announce_compiling()

    def compile_lazily(function: Function) -> Function:
        settings = {"nogil": True, "error_model": "numpy", **options}
        try:
            return cast(Function, numba.njit(cache=True, **settings)(function))
        except RuntimeError:  # neither the install nor the user's cache folder is writable
            return cast(Function, numba.njit(**settings)(function))

    return compile_lazily


@cache
def _announce_compiling() -> None:
    from numba.core import event

    class Announcer(event.Listener):
        said = False

        def on_start(self, started: Any) -> None:
            if not self.said and started.data["dispatcher"].py_func.__module__.startswith("surfrank"):
                self.said = True
                kept = started.data["dispatcher"].stats.cache_path is not None
                when = "once" if kept else "at every run, until NUMBA_CACHE_DIR names a writable folder"
                log.info("Compiling kernels for this machine. This takes some seconds, %s.", when)

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
