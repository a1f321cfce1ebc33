"""A new virtual environment, and an empty folder to work in, neither of which knows of the checkout."""

import os
import subprocess

OUTSIDE = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "MYPYPATH", "LASALLE_PURE")}


def run(*command, status=0, **options):
    done = subprocess.run(command, capture_output=True, text=True, env=OUTSIDE, timeout=1800, **options)
    assert done.returncode == status, f"{' '.join(map(str, command))}\n{done.stdout[-4000:]}\n{done.stderr[-4000:]}"
    return done.stdout


class Environment:
    def __init__(self, python, folder):
        self.bin, self.home = folder / "venv" / "bin", folder / "home"
        self.home.mkdir(parents=True)
        run(python, "-m", "venv", self.bin.parent)

    def install(self, *requirements):
        self.run("pip", "install", *requirements)

    def run(self, program, *arguments, status=0):
        return run(self.bin / program, *arguments, status=status, cwd=self.home)

    def start(self, program, *arguments):
        command = [self.bin / program, *arguments]
        return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=OUTSIDE, cwd=self.home)
