"""Builds the compiled core. All other metadata is in setup.cfg."""

from glob import glob

from pybind11.setup_helpers import Pybind11Extension
from setuptools import setup

kernels = Pybind11Extension(
    "netflow.core._kernels",
    ["netflow/core/module.cpp"],
    depends=sorted(glob("netflow/core/*.hpp")),
    cxx_std=17,
    # Fused multiply-adds would let the vector and the plain paths round differently.
    extra_compile_args=["-O3", "-ffp-contract=off", "-pthread", "-Wall", "-Wextra"],
    extra_link_args=["-pthread"],
)

setup(ext_modules=[kernels])
