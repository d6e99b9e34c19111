"""Builds native.c against the Python package's library, and calls its jobs."""

import subprocess
from ctypes import CDLL, c_double, c_size_t
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray

import volcut

from .timing import Work


@cache
def library() -> CDLL:
    here, ours = Path(__file__).resolve().parent, Path(volcut.__file__).resolve().with_name("libvolcut.so")
    with TemporaryDirectory() as folder:
        built = f"{folder}/native.so"
        flags = ["-std=c11", "-O3", "-Wall", "-Wextra", "-shared", "-fPIC", "-pthread"]
        flags.append(f"-I{here.parents[1] / 'include'}")
        subprocess.run(["cc", *flags, here / "native.c", ours, "-o", built], check=True)
        return CDLL(built)


def job(name: str, *arguments: float | NDArray[Any]) -> Work:
    """A call of a function of native.c. An int is a size_t, and an array must be contiguous."""
    function = getattr(library(), name)
    function.restype = None
    converted = [
        each.ctypes if isinstance(each, np.ndarray) else c_size_t(each) if isinstance(each, int) else c_double(each)
        for each in arguments
    ]
    return lambda: function(*converted)
