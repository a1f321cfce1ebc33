"""`python -m tests.pure ARGUMENTS` runs Python on a copy of the source with only the ring compiled."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

CHECKOUT = Path(__file__).parents[1]


def _left_out(_, names):
    compiled = [name for name in names if name.endswith(".so") and not name.startswith("_atomic")]
    return [*compiled, ".venv", ".git", "build", ".mypy_cache", "__pycache__"]


@contextmanager
def uncompiled():
    """Options for `subprocess.run`."""
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(CHECKOUT, Path(folder, "checkout"), ignore=_left_out)
        Path(folder, "shared").symlink_to(CHECKOUT.parent / "shared")
        yield {"cwd": copy, "env": os.environ | {"PYTHONPATH": str(copy)}}


if __name__ == "__main__":
    with uncompiled() as options:
        sys.exit(subprocess.run([sys.executable, *sys.argv[1:]], **options).returncode)
