"""The package as a whole: its public names, its layers, its import and its documents."""

import ast
import inspect
import re
import subprocess
import sys
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest

import netflow as nf
from netflow.cli._options import build_parser

ROOT = Path(__file__).parents[1]
PINNED = ROOT / "tests" / "cases" / "public-api.txt"
LAYERS = ["core", "engine", "models", "uncertain", "interop", "plot", "io", "cli", "__main__"]


def public_objects():
    for module in (nf, nf.interop, nf.io, nf.plot, nf.uncertain):
        for name in module.__all__:
            if not inspect.ismodule(getattr(module, name)):
                yield f"{module.__name__}.{name}", getattr(module, name)


def signature(function):
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values()]
    return str(found.replace(parameters=bare, return_annotation=found.empty))


def public_api():
    """A line for each public function, class, member and flag."""
    for name, thing in public_objects():
        if not inspect.isclass(thing):
            yield name + signature(thing)
            continue
        built_by_users = not issubclass(thing, (nf.Result, Exception))
        yield name + (signature(thing) if built_by_users else "")
        members = {field.name for field in fields(thing)} if is_dataclass(thing) else set()
        for base in thing.__mro__:
            members |= set(vars(base)) if base.__module__.startswith("netflow") else set()
        for member in sorted(m for m in members if not m.startswith("_")):
            value = getattr(thing, member, None)
            yield f"{name}.{member}" + (signature(value) if callable(value) else "")
    commands = next(a for a in build_parser()._actions if isinstance(a.choices, dict))
    for command, parser in commands.choices.items():
        yield from (f"netflow {command} {flag}" for flag in parser._option_string_actions)


def test_public_names_and_signatures_are_pinned():
    assert sorted(public_api()) == PINNED.read_text().splitlines()


def test_type_checkers_see_the_same_names():
    stub = ast.parse((ROOT / "netflow" / "__init__.pyi").read_text())
    assert sorted(alias.name for line in stub.body for alias in line.names) == dir(nf)


@pytest.mark.parametrize(
    "name, thing", list(public_objects()), ids=lambda x: str(x)[:40].split()[0]
)
def test_every_public_name_is_documented(name, thing):
    assert thing.__doc__ and not thing.__doc__.startswith(thing.__name__ + "(")
    assert inspect.isclass(thing) or ">>> " in thing.__doc__


def test_imports_point_down():
    for path in (ROOT / "netflow").rglob("*.py"):
        layer = path.relative_to(ROOT / "netflow").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, path
                names = [f"{node.module}.{alias.name}" for alias in node.names]
            else:
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for parts in (name.split(".") for name in names):
                if parts == ["netflow"] and layer in ("io", "cli"):
                    continue  # they find a file's model among the public names
                if parts[0] == "netflow" and layer in LAYERS and parts[1:2] != ["_version"]:
                    assert len(parts) > 1 and parts[1] in LAYERS[: LAYERS.index(layer) + 1], path
                    assert parts[1] != "core" or layer == "engine", path


def test_solving_loads_only_numpy():
    script = (
        "import sys, numpy; before = set(sys.modules); import netflow;"
        "netflow.transport([1], [1], [[1]]);"
        "print(*{name.split('.')[0] for name in set(sys.modules) - before})"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert set(run.stdout.split()) - sys.stdlib_module_names - {"numpy"} == {"netflow"}


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"^python3 .*pytest.*$", (ROOT / "README.md").read_text("utf-8"), re.M)
    assert command in (ROOT / ".ci" / "run").read_text().splitlines()


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)$", path.read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w\- ]", "", h.lower()).replace(" ", "-") for h in headings
            ]
