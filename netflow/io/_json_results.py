"""Results as JSON objects: the status, the attributes by name, and the problem that was solved.

A result is rebuilt from its dataclass fields. Its properties are written for people and for other
programs to read, and must agree with the fields when the file comes back.
"""

from __future__ import annotations

import dataclasses
import inspect
import math
from functools import cached_property
from typing import Any

import numpy as np

import netflow
from netflow.engine._checks import TOLERANCE, failure
from netflow.engine._curves import read_curve
from netflow.engine._errors import Infeasible, InvalidInput, Unbounded
from netflow.engine._numbers import Array, read_numbers
from netflow.engine._result import Result
from netflow.io._json_problems import (
    VERSION,
    check_version,
    decode_argument,
    decode_arguments,
    encode_model,
    encode_network,
)
from netflow.io._json_values import as_tuples, check_keys, encode, encode_sparse
from netflow.io._problem import MODELS, Problem, quoted, validated
from netflow.models._plan import Frontier, Plan

# Past this many cells in all, the plans' `flow` matrices are written in the sparse form.
_MOST_DENSE_CELLS = 5_000_000
_ENVELOPE = ("status", "version", "result")


class Inconsistent(InvalidInput):
    """A saved result can be read, but contradicts itself."""


def is_result(document: Any) -> bool:
    return isinstance(document, dict) and ("result" in document or "status" in document)


def encode_result(result: Result) -> dict[str, Any]:
    document = {"status": _status(result), "version": VERSION}
    if isinstance(result, Frontier):
        dense = math.prod(result.problem.shape) * len(result) <= _MOST_DENSE_CELLS
        document |= {
            "result": "Frontier",
            "criteria": encode(result.criteria),
            "plans": [_attributes(plan, dense) for plan in result],
        }
    else:
        dense = not isinstance(result, Plan) or math.prod(result.problem.shape) <= _MOST_DENSE_CELLS
        document |= _attributes(result, dense)
    if isinstance(result, (Plan, Frontier)):
        return document | {"problem": encode_model(result.problem)}
    return document | {"network": encode_network(vars(result)["network"])}


def encode_failure(error: Infeasible | Unbounded) -> dict[str, Any]:
    proof: dict[str, Any]
    if isinstance(error, Unbounded):
        status, proof = "unbounded", {"cycle": error.cycle}
    else:
        status, proof = "infeasible", {"shortfall": error.shortfall, "cut": error.cut}
    return {"status": status, "version": VERSION, "message": str(error), **encode(proof)}


def _status(result: Result) -> str:
    return "optimal" if getattr(result, "optimal", True) else "time_limit"


def _fields(kind: type[Result]) -> dict[str, str]:
    """The annotations of the fields that hold the answer, and not the problem."""
    fields = {field.name: str(field.type) for field in dataclasses.fields(kind)}
    return {name: text for name, text in fields.items() if name not in ("problem", "network")}


def _properties(kind: type[Result]) -> list[str]:
    members = inspect.getmembers(
        kind, lambda member: isinstance(member, (property, cached_property))
    )
    return [name for name, _ in members if not name.startswith("_") and name != "problem"]


def _attributes(result: Result, dense: bool) -> dict[str, Any]:
    kind = type(result)
    names = dict.fromkeys([*result._headline, *_properties(kind), *_fields(kind)])
    return {"result": kind.__name__} | {name: _attribute(result, name, dense) for name in names}


def _attribute(result: Result, name: str, dense: bool) -> Any:
    if name == "flow" and isinstance(result, Plan) and not dense:
        ends = result.source_index, result.destination_index
        return encode_sparse(result.problem.shape, *ends, result.quantity)
    value = getattr(result, name)
    # Where null means None, it cannot also mean infinity.
    optional = "None" in _fields(type(result)).get(name, "")
    return "inf" if optional and isinstance(value, float) and value == math.inf else encode(value)


def decode_result(document: dict[str, Any]) -> Result:
    """The result in a parsed file, once it is found to agree with itself."""
    check_version(document)
    if document.get("status") in ("infeasible", "unbounded"):
        raise InvalidInput(f"it holds no result: the problem was {document['status']}")
    kind = _result_class(document)
    holder = "problem" if issubclass(kind, (Plan, Frontier)) else "network"
    if holder not in document:
        raise InvalidInput(f'the result lacks the key "{holder}"')
    solved = {holder: _decode_solved(holder, document[holder])}
    content = {key: value for key, value in document.items() if key not in (*_ENVELOPE, holder)}
    result = (
        _decode_frontier(content, solved) if kind is Frontier else _build(kind, content, solved)
    )
    status = _status(result)
    if document.get("status", status) != status:
        raise Inconsistent(failure(f'its "status" should be "{status}"'))
    return result


def _result_class(document: Any) -> type[Result]:
    name = document.get("result") if isinstance(document, dict) else None
    if not isinstance(name, str):
        raise InvalidInput('the key "result" must name the kind of result')
    kind = getattr(netflow, name, None) if name[:1].isupper() else None
    if not (isinstance(kind, type) and issubclass(kind, Result)) or kind in (Result, Plan):
        raise InvalidInput(f'the kind of "result", {quoted(name)}, is unknown')
    return kind


def _decode_solved(holder: str, value: Any) -> Any:
    if holder == "network":
        return decode_argument(holder, value)
    problem = Problem(*decode_arguments(value, None, {}))
    if problem.model not in MODELS:
        raise InvalidInput(f"a plan cannot solve a {problem.model} problem")
    return validated(problem)


def _decode_frontier(content: dict[str, Any], solved: dict[str, Any]) -> Result:
    check_keys("the frontier", content, ["plans"], ["criteria"])
    if not isinstance(content["plans"], list) or not content["plans"]:
        raise InvalidInput('"plans" must be a list of at least one plan')
    plans: list[Any] = []
    for plan in content.pop("plans"):
        kind = _result_class(plan)
        if not issubclass(kind, Plan) or not kind._criteria:
            raise InvalidInput(f"a frontier cannot hold a {kind.__name__}")
        plans.append(_build(kind, {k: v for k, v in plan.items() if k != "result"}, solved))
    frontier = Frontier(tuple(plans))
    _check_derived(frontier, content)
    return frontier


def _build(kind: type[Result], content: dict[str, Any], solved: dict[str, Any]) -> Result:
    fields = _fields(kind)
    # A field that is added to a result needs a default, for the files that were saved without it.
    defaults = [x.name for x in dataclasses.fields(kind) if x.default is not dataclasses.MISSING]
    required = [name for name in fields if name not in defaults]
    check_keys(f"the {kind.__name__}", content, required, defaults + _properties(kind))
    if "problem" in solved and type(solved["problem"]).__module__ != kind.__module__:
        raise InvalidInput(f"a {kind.__name__} cannot solve a {solved['problem'].model} problem")
    values = {
        name: _decode_field(name, content[name], fields[name]) for name in fields if name in content
    }
    result = kind(**solved, **values)
    _check_derived(result, {name: value for name, value in content.items() if name not in fields})
    return result


def _decode_field(name: str, value: Any, annotation: str) -> Any:
    """A field's value, in the type that its annotation gives."""
    if value is None and "None" in annotation:
        return None
    if "Hashable" in annotation:
        return as_tuples(value)
    if "Curve" in annotation:
        return read_curve(decode_argument(name, value))
    if annotation.startswith("bool"):
        if not isinstance(value, bool):
            raise InvalidInput(f'"{name}" must be true or false')
        return value
    if annotation.startswith("Array"):
        return _decode_array(name, value)
    if annotation.startswith("tuple"):
        if not isinstance(value, list):
            raise InvalidInput(f'"{name}" must be a list')
        inner = annotation.removeprefix("tuple[")
        return tuple(_decode_field(name, item, inner) for item in value)
    if value is None or value in ("inf", "-inf"):
        return float(value or "inf")
    if type(value) not in (int, float):
        raise InvalidInput(f'"{name}" must be a number')
    return value


def _decode_array(name: str, value: Any) -> Array:
    if not isinstance(value, list):
        raise InvalidInput(f'"{name}" must be a list')
    kinds = set(map(type, value))
    if kinds == {bool}:
        return np.array(value)
    if kinds <= {int}:
        # An answer may pass the limit on the integers of a problem.
        small = not value or -(2**63) < min(value) <= max(value) < 2**63
        return np.array(value, np.int64 if small else object)
    return read_numbers(name, value, unlimited=True).values


def _check_derived(result: Result, stated: dict[str, Any]) -> None:
    for name, value in stated.items():
        try:
            with np.errstate(all="ignore"):
                right = _agree(value, _attribute(result, name, not isinstance(value, dict)))
        except (ArithmeticError, LookupError, TypeError, ValueError):
            right = False
        if not right:
            raise Inconsistent(failure(f'its "{name}" does not agree with the rest of it'))


def _agree(stated: Any, actual: Any) -> bool:
    if stated == actual:
        return True
    if isinstance(actual, float):
        return math.isclose(stated, actual, rel_tol=TOLERANCE)
    if isinstance(actual, list) and isinstance(stated, list):
        return len(stated) == len(actual) and all(map(_agree, stated, actual))
    return False
