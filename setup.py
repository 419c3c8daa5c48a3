"""Compiles the search kernel. Without a C compiler the build succeeds, and the kernel is interpreted."""

import sys

from Cython.Build import cythonize
from setuptools import Extension, setup

# Fused multiply-add would round differently from the interpreter, and so break ties differently.
FLAGS = [] if sys.platform == "win32" else ["-O3", "-g0", "-fno-tree-vectorize", "-ffp-contract=off"]
DIRECTIVES = {
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}

extensions = cythonize(
    [
        Extension(
            f"hoplab.paths.kernel.{name}", [f"router/hoplab/paths/kernel/{name}.py"], extra_compile_args=FLAGS
        )
        for name in ("axis", "dijkstra", "network", "search")
    ],
    build_dir="build/cython",
    compiler_directives=DIRECTIVES,
)
for extension in extensions:
    extension.optional = True  # cythonize does not pass this on

setup(ext_modules=extensions, options={"build_ext": {"parallel": True}})
