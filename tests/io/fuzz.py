"""Fuzzes one reader with Atheris, guided by the coverage of netflow's Python.

    python -m tests.io.fuzz {dimacs,json,tables} [LIBFUZZER_OPTION ...]

It stops at the first input that is neither read nor refused, and saves it. Pass that file in place
of the options to run it again; keep the case in `test_fuzz.py`.
"""

import csv
import io
import json
import pkgutil
import random
import resource
import sys
from contextlib import suppress
from importlib import import_module

import atheris

with atheris.instrument_imports(include=["netflow"]):
    import netflow

    # The package loads its parts on first use, which would be too late to instrument them.
    for layer in ("engine", "models", "io"):
        package = import_module(f"netflow.{layer}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            import_module(module.name)

from netflow.io._problem import MODELS, PRIMITIVES
from tests.io import mutants
from tests.io.samples import as_text

# An input is a byte that picks the options, and then the files.
BETWEEN_FILES = b"<next file>"
OPTIONS = [
    model | ends
    for model in [{}, *({"model": name} for name in (*MODELS, *PRIMITIVES))]
    for ends in [{}, {"source": "mill", "sink": "shop"}]
]


def packed(files, options):
    return bytes([OPTIONS.index(options)]) + BETWEEN_FILES.join(files)


def unpacked(data):
    return data[1:].split(BETWEEN_FILES), OPTIONS[sum(data[:1]) % len(OPTIONS)]


def edit_structure(rng, reader, data):
    """An edit that keeps the syntax, so that the input gets past the parser."""
    with suppress(ValueError, csv.Error, RecursionError):
        if reader == "json" and isinstance(document := json.loads(data), dict):
            return mutants.mutate_document(rng, document)
        if reader == "tables" and any(rows := list(csv.reader(io.StringIO(data.decode())))):
            return as_text(mutants.mutate_rows(rng, rows)).encode()
    return mutants.mutate_bytes(rng, data)


def main(reader, *arguments):
    fresh = mutants.MUTANTS[reader](random.Random())

    def mutate(data, most, seed):
        rng = random.Random(seed)
        kind = rng.random()
        if kind < 0.15:
            return packed(*next(fresh))[:most]
        if kind < 0.5:
            return atheris.Mutate(data, most)
        files, options = unpacked(data)
        at = rng.randrange(len(files))
        files[at] = edit_structure(rng, reader, files[at])
        return packed(files, options)[:most]

    def run(data):
        # A header may claim a network that is within the limits and beyond this memory.
        with suppress(MemoryError):
            mutants.outcome(*unpacked(data))

    netflow.set_threads(1)
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    defaults = ["-max_len=30000", "-timeout=60", "-rss_limit_mb=0", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], *defaults, *arguments], run, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
