"""Checks settings against a JSON Schema, and words the first fault for whoever typed them.

fastjsonschema does the checking because it is pure Python. msgspec, which checks the event file,
has no wheel for a 32-bit Pi. Each rule's `description` completes the words "must be".
"""

from pathlib import Path
from typing import Any

import fastjsonschema

from passerby_agent.config.toml_files import SettingsError, suggestion

Rule = dict[str, Any]

FLAG: Rule = {"type": "boolean", "description": "true or false, without quotes"}
# It is taken exactly as it was typed, and no error repeats it.
SECRET: Rule = {"type": "string", "description": "text, in quotes", "writeOnly": True}


def number(low: float, high: float, *, whole: bool = False) -> Rule:
    kind, noun = ("integer", "whole number") if whole else ("number", "number")
    words = f"a {noun} from {low:g} to {high:g}, without quotes"
    return {"type": kind, "minimum": low, "maximum": high, "description": words}


def text(pattern: str = r"[^\0]+", expected: str = "text") -> Rule:
    return {
        "type": "string",
        "pattern": f"^(?:{pattern})$",
        "description": f"{expected}, in quotes",
    }


def one_of(*words: str) -> Rule:
    return {"enum": list(words)}


def table(*required: str, **keys: Rule) -> Rule:
    needed = {"required": list(required)} if required else {}
    return {"type": "object", "properties": keys, "additionalProperties": False, **needed}


def refusal(path: Path, key: str, reason: str) -> SettingsError:
    return SettingsError(f"{path}: `{key}` {reason}")


def checked(path: Path, values: dict[str, Any], schema: Rule) -> dict[str, Any]:
    tidy: dict[str, Any] = _tidied(values, schema)
    try:
        # In this draft, 1.0 is no whole number, so a port is always an int.
        fastjsonschema.validate(
            {"$schema": "http://json-schema.org/draft-04/schema", **schema}, tidy
        )
    except fastjsonschema.JsonSchemaValueException as fault:
        keys = str(fault.name).partition("[")[0].split(".")[1:]
        raise refusal(path, *_explained(keys, tidy, schema)) from None
    return tidy


def _tidied(value: Any, rule: Rule) -> Any:
    if isinstance(value, dict):
        return {k: _tidied(v, rule.get("properties", {}).get(k, {})) for k, v in value.items()}
    if isinstance(value, str) and not rule.get("writeOnly"):
        value = value.replace("\u00a0", " ").strip()
        return value.lower() if "enum" in rule else value
    return value if value == value else "nan"  # JSON has no NaN, so no limit would catch it.


def _explained(keys: list[str], value: Any, schema: Rule) -> tuple[str, str]:
    """The setting at fault, and what is wrong with it."""
    rule, name = schema, ".".join(keys)
    for key in keys:
        rule, value = rule["properties"][key], value[key]
    if "enum" in rule:
        return name, f"cannot be {value!r}. {suggestion(str(value), rule['enum'])}"
    if "properties" not in rule:
        given = "" if rule.get("writeOnly") else f", not {value!r}"
        return name, f"must be {rule['description']}{given}"
    if not isinstance(value, dict):
        return name, f"must be a table: write [{name}] on a line, and its settings below"
    for key in value:
        if key not in rule["properties"]:
            return ".".join([*keys, key]), f"is not a setting. {_advice(key, rule, schema)}"
    return ".".join([*keys, min(rule["required"] - value.keys())]), "is missing"


def _advice(key: str, rule: Rule, schema: Rule) -> str:
    top = schema["properties"]
    if key in top and "properties" not in top[key]:
        return "It belongs at the top, before the first [table]."
    if homes := [f"[{name}]" for name in top if key in top[name].get("properties", ())]:
        return f"It belongs under {' or '.join(homes)}."
    return suggestion(key, rule["properties"])
