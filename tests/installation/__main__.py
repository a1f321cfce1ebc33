"""Installs the last commit as a user would, and tries the installed copy. Each route compiles for minutes.

python -m tests.installation                      the three routes, on Python 3.11, 3.12 and 3.13
python -m tests.installation git=python3.12 ...   a route (wheel, sdist or git) and the Python for it
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

from tests.installation.environment import Environment, run
from tests.installation.trials import TRIALS

CHECKOUT = Path(__file__).parents[2]
USUAL = {"wheel": "python3.11", "sdist": "python3.12", "git": "python3.13"}


def requirement(route, python, folder):
    """What to give pip. The files come from a clone, so that nothing uncommitted or already compiled gets in."""
    if route == "git":
        return f"git+{(folder / 'clone').as_uri()}"
    builder = Environment(python, folder / "builder")
    builder.install("build")
    builder.run("python", "-m", "build", f"--{route}", "--outdir", folder / "dist", folder / "clone")
    [built] = (folder / "dist").iterdir()
    return built


def check(route, python):
    with tempfile.TemporaryDirectory(prefix="lasalle-") as name:
        folder, began = Path(name), time.monotonic()
        run("git", "clone", "--quiet", CHECKOUT, folder / "clone")
        user = Environment(python, folder / "user")
        no_compiler = ["--only-binary", ":all:"] if route == "wheel" else []
        user.install(*no_compiler, requirement(route, python, folder))
        version = user.run("python", "--version").strip()
        print(f"{route} on {version}: installed in {time.monotonic() - began:.0f} s", flush=True)
        for part in ("tests", "examples"):
            shutil.copytree(folder / "clone" / part, user.home / part)
        shutil.rmtree(folder / "clone")
        failures = 0
        for trial in TRIALS:
            try:
                print(f"  {trial.__name__}: {trial(user) or 'ok'}", flush=True)
            except (AssertionError, OSError, ValueError) as error:
                print(f"  {trial.__name__}: FAILED {error}", flush=True)
                failures += 1
        return failures


def main(arguments):
    pairs = [argument.partition("=")[::2] for argument in arguments] or list(USUAL.items())
    for route, python in pairs:
        if route not in USUAL or not python:
            sys.exit(__doc__)
        if not shutil.which(python):
            sys.exit(f"{python} is not installed: name another, as {route}=PATH")
    sys.exit(sum(check(route, python) for route, python in pairs) > 0)


if __name__ == "__main__":
    main(sys.argv[1:])
