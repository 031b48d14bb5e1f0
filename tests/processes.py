"""The installed command as a real process: on pipes, or in an emulated terminal."""

import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from needs import program

SURFRANK = str(Path(sys.executable).with_name("surfrank"))
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals, file modes or a pseudo-terminal")
_PATIENCE = 60  # seconds; only a failing test waits so long
_LOOKS = ("NO_COLOR", "FORCE_COLOR", "COLUMNS", "LINES")


def environment(**changes):
    kept = {name: value for name, value in os.environ.items() if name not in (*_LOOKS, "PYTHONUNBUFFERED")}
    return kept | {"PATH": f"{Path(SURFRANK).parent}{os.pathsep}{os.environ['PATH']}"} | changes


def run(*command, env=None, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"} | options
    return subprocess.run([str(word) for word in command], env=environment(**env or {}), **options)


def unprivileged():
    """What to put before a command so that file modes bind it, as they don't bind root."""
    return [program("setpriv"), "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []


class Terminal:
    """A command on a pseudo-terminal. `text` is the screen as a person sees it, and `raw` all that was written."""

    def __init__(self, *command, env=None, cwd=None, lines=50, columns=100):
        import pexpect
        import pyte

        words, env = [str(word) for word in command], environment(**{"TERM": "xterm"} | (env or {}))
        self.process = pexpect.spawn(
            words[0], words[1:], env=env, cwd=cwd, dimensions=(lines, columns), encoding="utf-8"
        )
        self.process.delaybeforesend = None
        self.screen, self.raw = pyte.Screen(columns, lines), ""
        self.screen.write_process_input = self.process.send  # answers the question where the cursor is
        self._stream = pyte.Stream(self.screen)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.close(force=True)

    @property
    def text(self):
        return "\n".join(line.rstrip() for line in self.screen.display).strip("\n")

    @property
    def line(self):
        """What stands to the left of the cursor."""
        return self.screen.display[self.screen.cursor.y][: self.screen.cursor.x]

    def type(self, keys):
        self.process.send(keys)

    def wait(self, condition):
        """For text to show, or for a function to hold."""
        deadline = time.monotonic() + _PATIENCE
        while not (condition() if callable(condition) else condition in self.text):
            assert self._read() and time.monotonic() < deadline, f"never saw {condition!r} in:\n{self.text}"

    def exit_code(self):
        deadline = time.monotonic() + _PATIENCE
        while self._read():
            assert time.monotonic() < deadline, f"still running:\n{self.text}"
        return self.process.wait()

    def _read(self):
        import pexpect

        try:
            with suppress(pexpect.TIMEOUT):
                written = self.process.read_nonblocking(1 << 16, 0.05)
                self.raw += written
                self._stream.feed(written)
        except pexpect.EOF:
            return False
        return True
