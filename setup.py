"""Compiles the engine, the codecs and the inner loops with mypyc. LASALLE_PURE=1 leaves them as Python."""

import os
import shlex
import subprocess
import sysconfig
import tempfile
from glob import glob

from setuptools import Extension, setup

MODULES = {
    "lasalle": "records table prices symbols terms legs fields encode encode_orders encode_operator gate gate_fields "
    "listing decode decode_notices render encode_plain risk",
    "nbbo": "consolidator publisher",
    "router": "connection lanes placement intake delivery",
    "shards": "quotes exchange feed",
}
COMPILED = [f"{package}/{name}.py" for package, names in MODULES.items() for name in names.split()]
COMPILED += sorted(set(glob("shards/engine/*.py")) - {"shards/engine/__init__.py"})

FLAGS = [
    *("-fvisibility=hidden", "-fno-plt"),  # Or calls between our own functions go through the dynamic linker.
    *("-O3", "--param=max-inline-insns-auto=60"),  # mypyc's error paths make small functions look too large to inline.
    "-flto=auto",  # It is all one C file, which this lets every core work on.
]


def is_understood(flag):
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    with tempfile.TemporaryDirectory() as folder:
        command = [*compiler, "-Werror", flag, "-x", "c", "-", "-o", f"{folder}/probe"]
        try:
            return subprocess.run(command, input=b"int main(void) { return 0; }", capture_output=True).returncode == 0
        except FileNotFoundError:
            raise SystemExit(
                f"LaSalle needs a C compiler, and {compiler[0]} is not installed: install gcc or clang"
            ) from None


extensions = [Extension("shm._atomic", ["shm/_atomic.c"], extra_compile_args=["-std=c11"])]
if os.environ.get("LASALLE_PURE") != "1":
    from mypyc.build import mypycify

    # `make test` checks the types. Here only the build's own packages are installed.
    options = ["--config-file=", "--ignore-missing-imports", "--follow-imports=silent"]
    compiled = mypycify([*options, *COMPILED], group_name="lasalle._compiled", debug_level="0")
    flags = [flag for flag in FLAGS if is_understood(flag)]
    for extension in compiled:
        extension.extra_compile_args = [*extension.extra_compile_args, *flags]
        extension.extra_link_args = flags
    extensions += compiled

setup(ext_modules=extensions)
