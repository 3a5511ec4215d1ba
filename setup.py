"""Builds the compiled kernels. Everything else is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("SUPNORM_BOUNDS_CHECKS") == "1"

# The first two -f flags let loops with sums and selections be vectorised. Neither changes how
# NaN, infinity or a single operation behaves, and neither links to an OpenMP runtime.
# Hidden symbols keep a kernel from being replaced by a C library function of the same name.
UNIX_FLAGS = [
    "-O1" if CHECKED else "-O3",
    "-fopenmp-simd",
    "-fno-trapping-math",
    "-fvisibility=hidden",
]
FLAGS = ["/O2", "/std:c11"] if sys.platform == "win32" else UNIX_FLAGS


def extension(wrapper: Path) -> Extension:
    """The module of a wrapper _name.pyx, which is compiled with csrc/name/*.c."""
    folder = Path("csrc", wrapper.stem.lstrip("_"))
    kernels = sorted(folder.glob("*.c"))
    return Extension(
        ".".join(wrapper.relative_to("src").with_suffix("").parts),
        sources=[path.as_posix() for path in (wrapper, *kernels)],
        depends=[path.as_posix() for path in sorted(Path("csrc").rglob("*.h"))],
        include_dirs=[folder.as_posix(), "csrc/common"],
        extra_compile_args=FLAGS,
    )


setup(
    options={"build_ext": {"parallel": os.cpu_count()}},
    ext_modules=cythonize(
        [extension(wrapper) for wrapper in sorted(Path("src").rglob("*.pyx"))],
        include_path=["src"],
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
)
