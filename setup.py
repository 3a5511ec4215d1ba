"""Builds the compiled kernels. Everything else is in pyproject.toml."""

import os
import sys
import sysconfig
from hashlib import sha256
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("SUPNORM_BOUNDS_CHECKS") == "1"
CORES = os.cpu_count() or 1

# One wheel serves every CPython from 3.11 on. The free-threaded builds have no stable ABI.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")
ABI = (
    {"py_limited_api": True, "define_macros": [("Py_LIMITED_API", "0x030B0000")]}
    if STABLE_ABI
    else {}
)

# Cython's memoryview code is several times the size of a wrapper, so one module holds it for all.
SHARED_MODULE = "supnorm._cyutility"

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    # Nothing inspects or pickles what a wrapper defines.
    "binding": False,
    "auto_pickle": False,
}

# The first two -f flags let loops with sums and selections be vectorised. Neither changes how
# NaN, infinity or a single operation behaves, and neither links to an OpenMP runtime.
# Hidden symbols keep a kernel from being replaced by a C library function of the same name.
UNIX_FLAGS = [
    *(["-O1", "-g1"] if CHECKED else ["-O3", "-g0"]),
    "-fopenmp-simd",
    "-fno-trapping-math",
    "-fvisibility=hidden",
]
FLAGS = ["/O2", "/std:c11"] if sys.platform == "win32" else UNIX_FLAGS


def extension(wrapper: Path) -> Extension:
    """The module of a wrapper _name.pyx, which is compiled with csrc/name/*.c."""
    folder, common = Path("csrc", wrapper.stem.lstrip("_")), Path("csrc", "common")
    return Extension(
        ".".join(wrapper.relative_to("src").with_suffix("").parts),
        sources=[path.as_posix() for path in (wrapper, *sorted(folder.glob("*.c")))],
        depends=[path.as_posix() for one in (folder, common) for path in sorted(one.glob("*.h"))],
        include_dirs=[folder.as_posix(), common.as_posix()],
        extra_compile_args=FLAGS,
        **ABI,
    )


def extensions() -> list[Extension]:
    wrappers = [extension(wrapper) for wrapper in sorted(Path("src").rglob("*.pyx"))]
    # Sanitizers are slow to compile, and none of this module's code is ours.
    flags = [*FLAGS, "-fno-sanitize=all"] if CHECKED else FLAGS
    shared = Extension(SHARED_MODULE, sources=["_cyutility.c"], extra_compile_args=flags, **ABI)
    # Cython does not notice a change of its settings, so each has a folder for its C files.
    settings = sha256(repr((SHARED_MODULE, DIRECTIVES)).encode()).hexdigest()[:8]
    return cythonize(
        [shared, *wrappers],
        include_path=["src"],
        build_dir=f"build/cython-{settings}",
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED_MODULE,
        nthreads=CORES,
    )


# Cython's worker processes may import this file.
if __name__ == "__main__":
    tag = {"py_limited_api": "cp311"} if STABLE_ABI else {}
    setup(ext_modules=extensions(), options={"build_ext": {"parallel": CORES}, "bdist_wheel": tag})
