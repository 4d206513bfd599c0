"""Frozen, typed settings, and the way from YAML and `--set` to them."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import PydanticCustomError

from ucsim.errors import InputError, suggest


class Settings(BaseModel):
    """Base of all settings. A field's docstring is its entry in the settings reference."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                context = {"key": str(key), "cure": suggest(str(key), cls.model_fields)}
                raise PydanticCustomError("unknown_key", "unknown key '{key}'", context)
        return given


SettingsT = TypeVar("SettingsT", bound=Settings)


def parse(model: type[SettingsT], given: Mapping[str, Any], source: object) -> SettingsT:
    """Check `given` against `model`; the first fault becomes an `InputError` about `source`."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        faults = error.errors()
    fault = next((f for f in faults if f["type"] == "unknown_key"), faults[0])
    place = ".".join(str(part) for part in fault["loc"]) or "top level"
    cause = fault["msg"].removeprefix("Value error, ")
    if not isinstance(fault["input"], Mapping):
        cause += f" (got {fault['input']!r})"
    raise InputError(
        source, place, cause, fault.get("ctx", {}).get("cure", "Correct that setting.")
    )


def load_yaml(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file."""
    try:
        content = yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise InputError(path, "", error.strerror or str(error), "Check the path.") from None
    except yaml.YAMLError as error:
        raise InputError(path, "", f"not valid YAML: {error}", "Correct the syntax.") from None
    if not isinstance(content, dict):
        raise InputError(path, "top level", "no settings found", "Write `key: value` lines.")
    return content


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Dotted keys and their values from `--set KEY=VALUE` arguments."""
    changes = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise InputError("--set", assignment, "there is no '='", "Write KEY=VALUE.")
        try:
            changes[key.strip()] = yaml.safe_load(text)
        except yaml.YAMLError:
            raise InputError("--set", key, f"{text!r} is not valid YAML", "Quote it.") from None
    return changes


def override(given: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of nested `given` with each dotted key of `changes` replaced."""
    result = dict(given)
    for key, value in changes.items():
        head, dot, rest = key.partition(".")
        # A grid's axes are themselves dotted keys, so they stay whole.
        if head == "grid" and dot:
            value = {**(result.get(head) or {}), rest: value}
        elif dot:
            inner = result.get(head)
            value = override(inner if isinstance(inner, Mapping) else {}, {rest: value})
        result[head] = value
    return result
