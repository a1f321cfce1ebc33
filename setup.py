"""Compiles the engine, the codecs and the inner loops with mypyc. LASALLE_PURE=1 leaves them as Python."""

import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from glob import glob

from setuptools import Extension, setup

if sys.platform == "win32":
    sys.exit("LaSalle needs Unix sockets, fork and file locks. On Windows, install it inside WSL 2: wsl --install")

MODULES = {
    "lasalle": "records table prices symbols terms legs fields encode encode_orders encode_operator gate gate_fields "
    "listing decode decode_notices render encode_plain risk link process",
    "nbbo": "consolidator publisher",
    "router": "connection lanes placement intake delivery router server guards disconnects subscriptions",
    "shards": "quotes exchange feed shard worker gauges uplink keeper timekeeper storage/blocks",
}
COMPILED = [f"{package}/{name}.py" for package, names in MODULES.items() for name in names.split()]
COMPILED += sorted(set(glob("shards/engine/*.py")) - {"shards/engine/__init__.py"})

FLAGS = [
    *("-fvisibility=hidden", "-fno-plt"),  # Or calls between our own functions go through the dynamic linker.
    *("-O3", "--param=max-inline-insns-auto=60"),  # mypyc's error paths make small functions look too large to inline.
    "-flto=auto",  # It is all one C file, which this lets every core work on.
    "-Wno-misleading-indentation",  # On a file so long, that one warning takes gcc most of a minute.
]

COMPILER = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
PYTHON = f"python{sysconfig.get_python_version()}"


def compiles(source, *flags):
    with tempfile.TemporaryDirectory() as folder:
        command = [*COMPILER, *flags, "-x", "c", "-", "-o", f"{folder}/probe"]
        program = f"{source}\nint main(void) {{ return 0; }}\n".encode()
        try:
            return subprocess.run(command, input=program, capture_output=True).returncode == 0
        except OSError:
            return False


def check_tools():
    """Or the build would fail a minute later, at the end of a page of compiler output."""
    if not compiles("#include <stdatomic.h>\n#include <stdio.h>"):
        sys.exit(
            f"LaSalle needs a C compiler, and {COMPILER[0]} is missing or does not work. Install one:\n"
            "  Debian, Ubuntu  apt-get install build-essential\n"
            "  Fedora          dnf install gcc\n"
            "  macOS           xcode-select --install"
        )
    if not os.path.exists(os.path.join(sysconfig.get_path("include"), "Python.h")):
        sys.exit(
            f"LaSalle needs Python's headers, and {sysconfig.get_path('include')} has no Python.h. Install them:\n"
            f"  Debian, Ubuntu  apt-get install {PYTHON}-dev\n"
            f"  Fedora          dnf install {PYTHON}-devel"
        )


def compiled_modules():
    from mypyc.build import mypycify

    # `make test` checks the types. Here only the build's own packages are installed.
    options = ["--config-file=", "--ignore-missing-imports", "--follow-imports=silent"]
    compiled = mypycify([*options, *COMPILED], group_name="lasalle._compiled", debug_level="0")
    flags = [flag for flag in FLAGS if compiles("", "-Werror", flag)]
    for extension in compiled:
        extension.extra_compile_args = [*extension.extra_compile_args, *flags]
        extension.extra_link_args = flags
    return compiled


extensions = [Extension("shm._atomic", ["shm/_atomic.c"], extra_compile_args=["-std=c11"])]
# pip runs this file twice for metadata before it builds, and mypyc's C has no place in an sdist.
if "bdist_wheel" in sys.argv or not {"egg_info", "dist_info", "sdist"} & set(sys.argv):
    check_tools()
    if os.environ.get("LASALLE_PURE") != "1":
        extensions += compiled_modules()

setup(ext_modules=extensions, options={"build_ext": {"parallel": os.cpu_count() or 1}})
