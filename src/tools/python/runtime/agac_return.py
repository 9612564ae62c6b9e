"""Turns what a tool returned into the JSON text that program.ts describes."""

import datetime
import enum
import json
import math
import types

from agac_input import Record
from agent_actions import FileUDFResult


class BadReturnValue(Exception):
    """The message completes "The tool returned ..."."""


def encode(value):
    try:
        return json.dumps(value, allow_nan=False, default=to_plain, separators=(",", ":"))
    except (ValueError, TypeError) as error:
        what, path = find_flaw(value, "", []) or (f"a value ({error})", "")
        place = f" at {path.lstrip('.')}" if path else ""
        raise BadReturnValue(f"{what}{place}, which JSON cannot hold") from None


def encode_record(value):
    return encode(list(value) if isinstance(value, types.GeneratorType) else value)


def encode_group(value, members):
    is_list = isinstance(value, (list, tuple, types.GeneratorType, FileUDFResult))
    if isinstance(value, FileUDFResult):
        value = with_sources(value)
    items = list(value) if is_list else [value]
    kept = []
    for position, item in enumerate(items):
        member = item.member if isinstance(item, Record) else None
        is_kept = member is not None and member < len(members) and members[member] is item
        kept.append(member if is_kept else None)
        if is_kept:
            items[position] = item.without_bare_names()
        elif member is not None:
            items[position] = {"source_index": member, "data": item}
    return f'{{"value":{encode(items if is_list else items[0])},"kept":{json.dumps(kept)}}}'


def encode_validation(value, validator):
    if isinstance(value, str) and value:
        return json.dumps(value)
    return json.dumps(True if value else str(getattr(validator, "agac_feedback", "")))


def with_sources(result):
    mapping = result.source_mapping or {}
    return [
        {"source_index": mapping[position], "data": output} if position in mapping and not is_member(output) else output
        for position, output in enumerate(result.outputs)
    ]


def is_member(value):
    return isinstance(value, Record) and value.member is not None


def to_plain(value):
    if isinstance(value, (datetime.date, datetime.time)):
        return value.isoformat()
    if isinstance(value, enum.Enum):
        return value.value
    # NumPy's arrays and numbers have this method.
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a value of type {type(value).__name__}")


def find_flaw(value, path, ancestors):
    """Finds what JSON cannot hold and where, which the encoder does not say."""
    if isinstance(value, float):
        return None if math.isfinite(value) else (repr(value), path)
    if value is None or isinstance(value, (str, int)):
        return None
    if any(value is ancestor for ancestor in ancestors):
        return "a circular reference", path
    if isinstance(value, dict):
        children = [(f"{path}.{name}", child) for name, child in value.items()]
    elif isinstance(value, (list, tuple)):
        children = [(f"{path}[{index}]", child) for index, child in enumerate(value)]
    else:
        try:
            children = [(path, to_plain(value))]
        except TypeError as error:
            return str(error), path
    for place, child in children:
        flaw = find_flaw(child, place, [*ancestors, value])
        if flaw:
            return flaw
    return None
