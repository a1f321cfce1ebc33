"""Follows a page of the manual as its reader would."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from tests.venues import PATIENCE_S

CHECKOUT = Path(__file__).parents[1]
PAGES = [CHECKOUT / "README.md", *sorted((CHECKOUT / "docs").glob("*.md"))]
USUAL_ENDPOINT = "tcp://127.0.0.1:7700"
_STEP = re.compile(r"^```(python|sh)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.DOTALL | re.MULTILINE)
# Whoever runs the tests has done these.
_SETTING_UP = re.compile(r"make (demo|test)\b|source \.venv/bin/activate")
# Other tests hold ports too, and a busy machine is no stale feed or hung process.
_SHARING = ("--listen", "tcp://127.0.0.1:*", "--stale-after", "600", "--hung-after", "600")
_ACTIVATED = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


class Step(NamedTuple):
    language: str
    code: str
    shown: str  # The text block right after the code, if there is one.


def steps(page):
    return [Step(*found) for found in _STEP.findall(page.read_text())]


def is_as_shown(printed, shown):
    """`...` stands for anything within a line or, alone on one, for any lines. Columns may be of any width."""
    pattern = "".join(
        r"(?:.*\n)*?" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + "\n"
        for line in _squeezed(shown)
    )
    return re.fullmatch(pattern, "".join(line + "\n" for line in _squeezed(printed))) is not None


def _squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


class Reader:
    """Types what the page says, but adds `_SHARING` to `serve`, and `brief` to `loadtest`."""

    def __init__(self, folder, endpoint=None, brief=""):
        self._options = {"cwd": folder, "env": os.environ | _ACTIVATED, "stdout": subprocess.PIPE, "text": True}
        self._endpoint = endpoint
        self._brief = brief
        self._venues = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for venue in self._venues:
            venue.terminate()
            venue.communicate(timeout=PATIENCE_S)
        assert [venue.returncode for venue in self._venues] == [0] * len(self._venues)

    def take(self, step):
        if step.language == "python":
            printed = self._run(sys.executable, "-c", self._on_our_port(step.code))
        else:
            printed = "".join(self._type(line.split("  #")[0]) for line in step.code.splitlines())
        assert not step.shown or is_as_shown(printed, self._on_our_port(step.shown)), f"{step.code}\n{printed}"

    def _on_our_port(self, text):
        return text.replace(USUAL_ENDPOINT, self._endpoint or "no venue has been started")

    def _type(self, line):
        if _SETTING_UP.match(line):
            return ""
        if line.startswith("lasalle serve"):
            ready = self._start(*shlex.split(line), *_SHARING)
            self._endpoint = ready.split()[-1]
            return ready
        if line.startswith("lasalle demo --live"):
            return self._start(*shlex.split(line))
        flags = self._brief if line.startswith("lasalle loadtest") else ""
        return self._run("bash", "-o", "pipefail", "-c", f"{line} {flags}")

    def _run(self, *command):
        return subprocess.run(command, check=True, timeout=2 * PATIENCE_S, **self._options).stdout

    def _start(self, *command):
        self._venues.append(subprocess.Popen(command, **self._options))
        ready = self._venues[-1].stdout.readline()
        assert "ready" in ready
        return ready
