"""Compiles the engine, the codecs and the inner loops with mypyc. LASALLE_PURE=1 leaves them as Python."""

import os
from glob import glob

from setuptools import Extension, setup

MODULES = {
    "lasalle": "records table prices symbols terms legs fields encode encode_orders encode_operator gate gate_fields "
    "listing decode decode_notices risk",
    "nbbo": "consolidator publisher",
    "router": "connection lanes placement intake delivery",
    "shards": "quotes exchange feed",
}
COMPILED = [f"{package}/{name}.py" for package, names in MODULES.items() for name in names.split()]
COMPILED += sorted(set(glob("shards/engine/*.py")) - {"shards/engine/__init__.py"})

extensions = [Extension("shm._atomic", ["shm/_atomic.c"], extra_compile_args=["-std=c11"])]
if os.environ.get("LASALLE_PURE") != "1":
    from mypyc.build import mypycify

    # `make test` checks the types. Here only the build's own packages are installed.
    options = ["--config-file=", "--ignore-missing-imports", "--follow-imports=silent"]
    compiled = mypycify([*options, *COMPILED], group_name="lasalle._compiled", debug_level="0")
    for extension in compiled:
        # Without these, calls between our own functions go through the dynamic linker and are never inlined.
        extension.extra_compile_args = [*extension.extra_compile_args, "-fvisibility=hidden", "-fno-plt"]
    extensions += compiled

setup(ext_modules=extensions)
