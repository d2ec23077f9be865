"""Strict JSON text, and the values in it: numbers, arrays, sparse matrices and labels."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from netflow.engine._errors import InvalidInput
from netflow.engine._labels import Labels, read_labels
from netflow.engine._network import require_size
from netflow.engine._numbers import read_numbers
from netflow.engine._wording import show
from netflow.io._problem import hint, quoted
from netflow.models._matrices import is_sparse

MOST_NESTING = 16
_TOO_DEEP = f"lists and objects are nested deeper than the limit of {MOST_NESTING}"


def parse_json(text: str) -> Any:
    """Parse, refusing what Python's own reader lets by: NaN, overflow and repeated keys."""
    may_overflow = re.search(r"[eE]\+?0*[1-9]\d\d|\.(?<=\d{200}\.)", text)
    try:
        value = json.loads(
            text,
            object_pairs_hook=_object,
            parse_constant=_constant,
            parse_float=_finite if may_overflow else None,
        )
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        if error.pos >= len(text.rstrip()):
            cause = "it ends too soon; is it cut off?"
        raise InvalidInput(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {cause}"
        ) from None
    except RecursionError:
        raise InvalidInput(_TOO_DEEP) from None
    except InvalidInput:
        raise
    except ValueError:
        raise InvalidInput("an integer has thousands of digits, beyond the limit") from None
    _check_depth(value, 1)
    return value


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InvalidInput(f"the key {quoted(key)} is given twice")
        found[key] = value
    return found


def _constant(word: str) -> float:
    raise InvalidInput(f"{word} is not valid JSON; write null for no route or no limit")


def _finite(word: str) -> float:
    if math.isinf(float(word)):
        raise InvalidInput(f"the number {quoted(word)} is beyond the largest float, 1.8e308")
    return float(word)


def _check_depth(value: Any, depth: int) -> None:
    if not isinstance(value, (list, dict)):
        return
    if depth > MOST_NESTING:
        raise InvalidInput(_TOO_DEEP)
    items = value.values() if isinstance(value, dict) else value
    if not {list, dict}.isdisjoint(map(type, items)):
        for item in items:
            _check_depth(item, depth + 1)


def format_json(document: Mapping[str, Any], indent: str = "") -> str:
    """Strict ASCII JSON, with a line for each key, so that a person can find the values."""
    inner = indent + " "

    def formatted(value: Any) -> str:
        if isinstance(value, dict) and value:
            return format_json(value, inner)
        if isinstance(value, list) and value and all(isinstance(x, dict) for x in value):
            return f"[{', '.join(map(formatted, value))}]"
        return json.dumps(value, allow_nan=False)

    lines = [f"{inner}{json.dumps(key)}: {formatted(value)}" for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def check_keys(
    name: str, value: Any, required: Collection[str], optional: Collection[str] = ()
) -> None:
    """Require an object with these keys and no others."""
    if not isinstance(value, dict):
        raise InvalidInput(f"{name} must be a JSON object, not {quoted(json.dumps(value))}")
    for key in value:
        if key not in required and key not in optional:
            advice = hint(key, [*required, *optional])
            raise InvalidInput(f"{name} has the unknown key {quoted(key)}; {advice}")
    for key in required:
        if key not in value:
            raise InvalidInput(f'{name} lacks the key "{key}"')


def encode(value: Any) -> Any:
    """Plain lists, objects and numbers. `inf` is null, and `-inf` is "-inf"."""
    if isinstance(value, (np.ndarray, np.generic)):
        plain = value.dtype.kind in "iub" or (value.dtype.kind == "f" and np.isfinite(value).all())
        return value.tolist() if plain else encode(value.tolist())
    if isinstance(value, (list, tuple, range)):
        return [encode(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None if value > 0 else "-inf"
    if value is None or isinstance(value, (int, str)):
        return value
    if isinstance(value, Mapping):
        return {key: encode(item) for key, item in value.items()}
    if is_sparse(value):
        entries = value.tocoo()
        return encode_sparse(value.shape, entries.row, entries.col, entries.data)
    if hasattr(value, "_to_json"):
        return encode(value._to_json())
    # Only a label can be of another type: a date, say.
    return str(value)


def encode_sparse(shape: Any, row: Any, column: Any, value: Any) -> dict[str, Any]:
    return encode({"shape": shape, "row": row, "column": column, "value": value})


def encode_labels(name: str, labels: Labels) -> Any:
    if isinstance(labels, range) and labels.step == 1:
        return {"first": labels.start, "count": len(labels)}
    written = encode(labels)
    read_labels(f"{name}, as JSON writes it,", decode_labels(name, written))
    return written


def decode_labels(name: str, value: Any) -> Any:
    if not isinstance(value, dict):
        return as_tuples(value)
    check_keys(name, value, ("first", "count"))
    first, count = value["first"], value["count"]
    if type(first) is not int or type(count) is not int or count < 0 or abs(first) > 2**62:
        raise InvalidInput(f'{name} needs a whole "first" and "count"')
    require_size(count, 0)
    return range(first, first + count)


def as_tuples(value: Any) -> Any:
    return tuple(map(as_tuples, value)) if isinstance(value, list) else value


def decode_numbers(name: str, value: Any) -> Any:
    """An argument that holds numbers, as its function takes it."""
    _refuse_non_numbers(name, value)
    if isinstance(value, list) and value and all(isinstance(x, dict) for x in value):
        return [decode_numbers(f"{name}[{at}]", matrix) for at, matrix in enumerate(value)]
    if not isinstance(value, dict):
        return value
    if len(value) == 1 and isinstance(value.get("float32"), (list, dict)):
        return _as_float32(name, decode_numbers(name, value["float32"]))
    if isinstance(value.get("shape"), list):
        return _decode_sparse(name, value)
    if "curve" in value or "distribution" in value:
        return {key: decode_numbers(f"{name}.{key}", item) for key, item in value.items()}
    return value


def _refuse_non_numbers(name: str, value: Any) -> None:
    """NumPy would take `true` for 1."""
    if isinstance(value, bool):
        raise InvalidInput(f"{name} is {json.dumps(value)}; it must be a number")
    if isinstance(value, (list, dict)):
        items = value.values() if isinstance(value, dict) else value
        if not {bool, list, dict}.isdisjoint(map(type, items)):
            for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                _refuse_non_numbers(f"{name}[{show(key)}]", item)


def _as_float32(name: str, value: Any) -> Any:
    if not is_sparse(value):
        value = read_numbers(name, value, unlimited=True).values
    with np.errstate(over="raise"):
        try:
            return value.astype(np.float32)
        except FloatingPointError:
            raise InvalidInput(f"{name} is beyond the range of float32") from None


def _decode_sparse(name: str, value: dict[str, Any]) -> Any:
    from scipy.sparse import coo_array

    check_keys(name, value, ("shape", "row", "column", "value"))
    shape = value["shape"]
    if len(shape) != 2 or not all(type(size) is int and size >= 0 for size in shape):
        raise InvalidInput(f"{name}.shape must be the numbers of rows and of columns")
    require_size(sum(shape), 0)
    entries = read_numbers(f"{name}.value", value["value"], unlimited=True).values
    if entries.ndim != 1 or entries.dtype.kind == "O":
        raise InvalidInput(f"{name}.value must be a list of numbers that fit 64 bits")
    ends = []
    for key, size in zip(("row", "column"), shape):
        index = read_numbers(f"{name}.{key}", value[key], entries.shape, at_least=0)
        if entries.size and not (index.whole and index.high < size):
            raise InvalidInput(f"{name}.{key} must hold whole numbers below {size}")
        ends.append(index.values.astype(np.int64))
    if np.unique(ends[0] * shape[1] + ends[1]).size < entries.size:
        raise InvalidInput(f"{name} lists an entry twice")
    return coo_array((np.array(entries), tuple(ends)), shape=tuple(shape))
