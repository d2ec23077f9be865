"""Problems as JSON objects: a model's name beside its function's own arguments."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._flow import Flow
from netflow.engine._network import Network
from netflow.engine._numbers import DOUBLE_PRECISION, Numbers, read_numbers
from netflow.io._json_values import (
    as_tuples,
    check_keys,
    decode_labels,
    decode_numbers,
    encode,
    encode_labels,
)
from netflow.io._problem import (
    MODELS,
    PRIMITIVES,
    Problem,
    described,
    hint,
    parameters,
    read_model,
    validated,
)
from netflow.models._bipartite import Bipartite

VERSION = 1
_LABELS = ("sources", "destinations", "kinds", "nodes")
_NETWORK_NUMBERS = ("supply", "cost", "capacity", "lower")
_NETWORK_KEYS = ("tail", "head", *_NETWORK_NUMBERS, "nodes")


def check_version(document: dict[str, Any]) -> None:
    version = document.get("version", 1)
    if type(version) not in (int, float) or version != VERSION:
        raise InvalidInput(
            f'its format "version" is {json.dumps(version)[:40]}, but this netflow reads '
            f"version {VERSION}"
        )


def decode_problem(document: Any, model: str | None, given: dict[str, Any]) -> Problem:
    """The problem in a parsed file. `model` and the `given` arguments override the file's own."""
    model, arguments = decode_arguments(document, model, given)
    return described(model, arguments, "JSON")


def decode_arguments(
    document: Any, model: str | None, given: dict[str, Any]
) -> tuple[str, dict[str, Any]]:
    if not isinstance(document, dict):
        raise InvalidInput('a problem is a JSON object, such as {"model": "transport", ...}')
    check_version(document)
    if model is None and "model" not in document:
        raise InvalidInput(f'the key "model" is missing; {hint("", MODELS + PRIMITIVES)}')
    model = read_model(model or document["model"])
    content = {key: value for key, value in document.items() if key not in ("model", "version")}
    known = parameters(model)
    known.pop("progress", None)
    if model in PRIMITIVES and "net" not in content:
        content["net"] = {key: content.pop(key) for key in _NETWORK_KEYS if key in content}
        known |= dict.fromkeys(_NETWORK_KEYS, False)
    required = [name for name, needed in known.items() if needed and name not in given]
    check_keys(f"the {model} problem", content, required, [x for x in known if x not in required])
    return model, {name: decode_argument(name, value) for name, value in content.items()} | given


def decode_argument(name: str, value: Any) -> Any:
    if name in ("net", "network"):
        check_keys("the network", value, _NETWORK_KEYS[:2], _NETWORK_KEYS[2:])
        return Network(**{key: decode_argument(key, item) for key, item in value.items()})
    if name in _LABELS:
        return decode_labels(name, value)
    if name in ("tail", "head") and isinstance(value, list) and list not in set(map(type, value)):
        return value
    if name in ("tail", "head", "source", "sink"):
        return as_tuples(value)
    return decode_numbers(name, value)


def encode_problem(problem: Problem) -> dict[str, Any]:
    """A problem's document. Checking it first turns pandas objects and the like into arrays."""
    if problem.model in MODELS:
        document = encode_model(validated(problem))
    else:
        document = {"model": problem.model, "net": encode_network(problem.network)}
    for name, value in problem.arguments.items():
        if name not in document and name not in ("progress", *_LABELS):
            if isinstance(value, Flow):
                value = value.flow
            document[name] = encode(np.asarray(value) if hasattr(value, "__array__") else value)
    return {"version": VERSION, **document}


def encode_model(problem: Bipartite) -> dict[str, Any]:
    document: dict[str, Any] = {"model": problem.model}
    for name, value in problem.arguments().items():
        if name in _LABELS:
            document[name] = encode_labels(name, value)
        elif isinstance(value, np.ndarray) and value.ndim > 1 and len(value) == 0:
            # An empty list would not say how many columns it has, and a number fits any.
            document[name] = 0
        else:
            numbers = problem._values.get(name, getattr(problem, f"_{name}", None))
            document[name] = _with_precision(encode(value), numbers)
    return document


def encode_network(net: Network) -> dict[str, Any]:
    document = {"tail": encode(net.tail), "head": encode(net.head)}
    for name in _NETWORK_NUMBERS:
        numbers: Numbers = getattr(net, f"_{name}")
        values = numbers.values
        repeated = values.size > 1 and not any(values.strides)
        document[name] = _with_precision(encode(values[0] if repeated else values), numbers)
    numbered = net.nodes == range(net.node_count)
    return document | {"nodes": net.node_count if numbered else encode_labels("nodes", net.nodes)}


def _with_precision(encoded: Any, numbers: Any) -> Any:
    """Mark float32 data, which balances and verifies by its own precision."""
    if not isinstance(numbers, Numbers) or numbers.precision <= DOUBLE_PRECISION:
        return encoded
    with np.errstate(over="ignore"):
        single = read_numbers("values", numbers.values.astype(np.float32), unlimited=True)
    marked = isinstance(encoded, (list, dict)) and np.array_equal(single.values, numbers.values)
    return {"float32": encoded} if marked else encoded
