"""Files in and out: DIMACS, JSON and tables."""

from netflow.io._problem import Problem
from netflow.io._reading import read, read_dimacs
from netflow.io._writing import write, write_dimacs

__all__ = ["Problem", "read", "read_dimacs", "write", "write_dimacs"]
