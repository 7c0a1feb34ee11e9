"""Dotted keys, such as `boundary.sea.water_level.offset`, into a case or its raw tables."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from typing import Any

from pydantic import BaseModel

from ch2d.case.faults import models_in
from ch2d.case.fields import Map
from ch2d.case.schema import CaseTables
from ch2d.case.time_value import names_a_file
from ch2d.errors import InputError, suggest

_REPLACES = {"flow.manning": "chezy", "flow.chezy": "manning"}


def _name_of(item: Any) -> Any:
    return item.get("name") if isinstance(item, Mapping) else getattr(item, "name", item)


def _find_item(items: Sequence[Any], parts: list[str]) -> tuple[int, list[str]] | None:
    """The list item that `parts` starts with, by name (which may hold dots) or by position."""
    names = [_name_of(item) for item in items]
    for length in range(len(parts), 0, -1):
        if (name := ".".join(parts[:length])) in names:
            return names.index(name), parts[length:]
    if parts[0].isdecimal() and int(parts[0]) < len(items):
        return int(parts[0]), parts[1:]
    return None


def look_up(node: Any, key: str) -> Any:
    parts = key.split(".")
    while parts and node is not None:
        if isinstance(node, list | tuple):
            if (found := _find_item(node, parts)) is None:
                return None
            node, parts = node[found[0]], found[1]
            continue
        name, *parts = parts
        if isinstance(node, Mapping):
            node = node.get(name)
        elif isinstance(node, BaseModel) and name in type(node).model_fields:
            node = getattr(node, name)
        elif name != "default":  # a uniform value is its own default
            return None
    return node


def apply_settings(tables: dict[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the raw tables with each setting made."""
    tables = deepcopy(tables)
    for key, value in settings.items():
        parts = key.split(".")
        if value is not None:
            _start_from_defaults(tables, parts)
        tables = _assign(tables, parts, deepcopy(value), key)
        if value is not None and (rival := _REPLACES.get(".".join(parts[:2]))):
            tables["flow"].pop(rival, None)
    return tables


def _start_from_defaults(tables: dict[str, Any], parts: list[str]) -> None:
    """Write out a list or a number that the case leaves unset, where a setting reaches into it."""
    node: Any = tables
    models: list[type[BaseModel]] = [CaseTables]
    for part in parts[:-1]:
        field = models[0].model_fields.get(part) if models else None
        if field is None or not isinstance(node, dict):
            return
        if part not in node and isinstance(field.default, float | tuple):
            node[part] = field.default
        models = list(models_in(field.annotation))
        node = node.setdefault(part, {}) if models and node is tables else node.get(part)


def _assign(node: Any, parts: list[str], value: Any, key: str) -> Any:
    if not parts:
        return value
    if isinstance(node, list | tuple):
        return _assign_item(list(node), parts, value, key)
    if not isinstance(node, dict):
        if node is None and value is None:
            return None
        node = _as_table(node, parts[0])
    changed = _assign(node.get(parts[0]), parts[1:], value, key)
    if changed is None:
        node.pop(parts[0], None)
    else:
        node[parts[0]] = changed
    return node


def _assign_item(items: list[Any], parts: list[str], value: Any, key: str) -> list[Any]:
    found = _find_item(items, parts)
    if found is None and parts[0] == "*" and len(parts) > 1:
        return [_assign(item, parts[1:], deepcopy(value), key) for item in items]
    if found is None:
        if not (len(parts) == 1 and isinstance(value, dict)):
            names = [name for name in map(_name_of, items) if isinstance(name, str)]
            raise InputError(
                f"nothing here is named '{parts[0]}'",
                place=f"setting {key}",
                remedy=suggest(parts[0], names),
            )
        return [*items, {"name": parts[0]} | value]
    position, rest = found
    item = items[position]
    if rest and isinstance(item, str):
        item = {"name": item}
    changed = _assign(item, rest, value, key)
    if isinstance(changed, dict) and isinstance(item, dict) and "name" in item:
        changed = {"name": item["name"]} | changed
    items[position : position + 1] = [] if changed is None else [changed]
    return items


def _as_table(short_form: Any, new_key: str) -> dict[str, Any]:
    """The table that means the same as a bare value, so that a key can be added to it."""
    if short_form is None:
        return {}
    if new_key in Map.model_fields:
        return {"default": short_form}
    return {"file" if names_a_file(short_form) else "value": short_form}


def walk(node: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Every table, list and value under `node`, with its dotted key."""
    yield key, node
    if isinstance(node, BaseModel | Mapping):
        children = list(node.items() if isinstance(node, Mapping) else node)
    elif isinstance(node, list | tuple):
        children = [
            (getattr(item, "name", None) or str(number), item)
            for number, item in enumerate(node)
            if not isinstance(item, float)
        ]
    else:
        return
    for name, child in children:
        yield from walk(child, f"{key}.{name}" if key else name)
