"""What can be checked of an installation in seconds, with no network. `python -m tests.installation` does the rest."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest

CHECKOUT = Path(__file__).parents[2]
PACKAGES = ("lasalle", "nbbo", "ops", "router", "shards", "shm")
BESIDE = ("docs", "examples", "tests")
MADE = shutil.ignore_patterns(".*", "*.so", "__pycache__")


def build(kind, source, before="", **environment):
    program = f"from setuptools import build_meta\n{before}\nbuild_meta.build_{kind}('dist')"
    options = {"cwd": source, "env": os.environ | environment, "capture_output": True, "text": True}
    return subprocess.run([sys.executable, "-c", program], **options)


def built(kind, source, **environment):
    done = build(kind, source, **environment)
    assert done.returncode == 0, done.stderr
    [path] = (source / "dist").iterdir()
    return path


def files(folder, *parts):
    return {str(path.relative_to(folder)) for part in parts for path in (folder / part).rglob("*") if path.is_file()}


@pytest.fixture
def source(tmp_path):
    for folder in (*PACKAGES, *BESIDE):
        shutil.copytree(CHECKOUT / folder, tmp_path / "source" / folder, ignore=MADE)
    for file in ("LICENSE", "MANIFEST.in", "Makefile", "README.md", "pyproject.toml", "setup.py"):
        shutil.copy(CHECKOUT / file, tmp_path / "source")
    return tmp_path / "source"


def test_a_wheel_made_from_the_sdist_lacks_nothing(source, tmp_path):
    wanted = files(source, *PACKAGES)
    subprocess.run(["tar", "xzf", built("sdist", source, CC="absent-cc")], cwd=tmp_path, check=True)
    [unpacked] = tmp_path.glob("lasalle-*")
    assert files(unpacked, *BESIDE, "build") == files(source, *BESIDE)
    with ZipFile(built("wheel", unpacked, LASALLE_PURE="1")) as wheel:
        names = set(wheel.namelist())
    assert wanted - names <= {"shm/_atomic.c"}
    assert {f"{package}/py.typed" for package in PACKAGES} <= names
    assert [name.split(".")[0] for name in names if name.endswith(".so")] == ["shm/_atomic"]


@pytest.mark.parametrize(
    ("before", "advice"),
    [
        ("import os; os.environ['CC'] = 'absent-cc'", "apt-get install build-essential"),
        ("import sysconfig; sysconfig.get_path = lambda *_, **__: 'absent'", "has no Python.h"),
        ("import sys; sys.platform = 'win32'", "WSL"),
    ],
    ids=["compiler", "headers", "Windows"],
)
def test_what_is_missing_is_named(tmp_path, before, advice):
    shutil.copy(CHECKOUT / "setup.py", tmp_path)
    done = build("wheel", tmp_path, before)
    assert (done.returncode, advice in done.stderr, "Traceback" in done.stderr) == (1, True, False), done.stderr
