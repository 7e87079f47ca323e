"""TOML files to typed settings, with messages that name the file, the key and what is allowed."""

import difflib
import re
import tomllib
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, ValidationInfo
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from wakemeter.core.errors import InputError
from wakemeter.core.textfiles import read_text

_SLIPS = {
    "\xa0": "the file has no-break spaces, which TOML refuses",
    r"(?m)(^|[=\[,])[ \t]*[\u2018-\u201e«»]": 'the file has curly quotes; use straight ones (")',
    r"(?m)= *-?[\d.]+,\d+ *(#|$)": "write numbers with a decimal point and no thousands mark",
    r"= *[\u2212\u2013]\d": "write a minus as a plain hyphen (-)",
    r'= *"([A-Za-z]:|\.*)\\': "write a path with / or put it in single quotes",
    r"(?m)^[ \t]*id *= *0\d": "an id must be in quotes",
}


class Table(BaseModel):
    """A TOML table. Unknown keys are refused, as a misspelt one would silently change a figure."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True
    )


T = TypeVar("T", bound=Table)


def beside_config(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    if "\0" in str(path):
        raise ValueError("allowed: a path without a null character")
    try:
        return folder / path.expanduser()
    except RuntimeError:
        raise ValueError(f"{path.parts[0]} is no known home folder; give the full path") from None


ConfigPath = Annotated[Path, AfterValidator(beside_config)]


def load(kind: type[T], path: Path) -> T:
    text = read_text(path)
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = "".join(f"; {why}" for slip, why in _SLIPS.items() if re.search(slip, text))
        raise InputError(f"{path}: not valid TOML: {error}{hint}") from error
    try:
        settings = kind.model_validate(tables, context={"folder": path.absolute().parent})
    except ValidationError as error:
        problems = error.errors()
    else:
        problems = list(_taken_as_numbers(tables, settings.model_dump()))
        if not problems:
            return settings
    raise InputError("\n".join(f"{path}: {_explain(kind, problem)}" for problem in problems))


def _taken_as_numbers(
    typed: Any, read: Any, location: tuple[int | str, ...] = ()
) -> Iterator[ErrorDetails]:
    """Pydantic reads true as 1 and "1.500" as 1.5; its strict mode would refuse lists and paths."""
    if isinstance(typed, bool | str) and type(read) in (int, float):
        yield ErrorDetails(type="float_type", loc=location, msg="allowed: a number", input=typed)
    elif isinstance(typed, dict | list):
        for key in typed if isinstance(typed, dict) else range(len(typed)):
            yield from _taken_as_numbers(typed[key], read[key], (*location, key))


def _explain(kind: type[Table], problem: ErrorDetails) -> str:
    location = problem["loc"]
    key, table, field = _find(kind, location)
    message = problem["msg"].removeprefix("Value error, ")
    bounds = _bounds(field) if field else ""
    heading = re.sub(r"\[\d+\]", "", key)
    match problem["type"]:
        case "missing":
            return f"{key} is required" + (f"; allowed: {bounds}" if bounds else "")
        case "union_tag_invalid" | "union_tag_not_found" if field:
            tags = [tag for option in _tables_in(field.annotation) for tag in _tags(option)]
            return f"{key}.type is missing or unknown; allowed: {', '.join(map(repr, tags))}"
        case "extra_forbidden":
            allowed = list(table.model_fields)
            close = difflib.get_close_matches(str(location[-1]).lower(), allowed, n=1)
            hint = f" (did you mean {close[0]}?)" if close else ""
            return f"{key} is not a setting{hint}; allowed: {', '.join(allowed)}"
        case "value_error":
            # Our own checks quote the value themselves, unless it may be a secret.
            return f"{key}: {message}" if key else message
        case "tuple_type" | "list_type" if isinstance(problem["input"], dict):
            return f"{key} is a list of tables: write [[{heading}]]"
        case "tuple_type" | "list_type":
            message = "allowed: a list in [ ]"
        case "too_long" if field and _tables_in(field.annotation):
            return f"{key}: too many; allowed: up to {problem['ctx']['max_length']}"
        case "model_type" if isinstance(location[-1], str):
            return f"{key} is a single table: write [{heading}]"
        case "dict_type":
            message = "allowed: a table in { }"
        case "string_too_short":
            message = "allowed: text that is not empty"
        case "float_type" | "float_parsing" if isinstance(problem["input"], str):
            message, bounds = f"allowed: {bounds or 'a number'}, without quotes", ""
        case "bool_type" | "bool_parsing":
            message = "allowed: true or false"
        case "string_type" | "path_type":
            return f"{key} must be text in quotes"
    if bounds:
        message = f"allowed: {bounds}"
    value = problem["input"]
    typed = str(value).lower() if isinstance(value, bool) else repr(value)
    shown = "" if isinstance(value, dict | list) else f" = {typed}"
    return f"{key}{shown}: {message.replace('Input should be', 'allowed:')}"


def _find(
    kind: type[BaseModel], location: tuple[int | str, ...]
) -> tuple[str, type[BaseModel], FieldInfo | None]:
    """A key as the user knows it, the table that holds it, and its definition if it has one."""
    candidates: list[type[BaseModel]] = [kind]
    key, table, field = "", kind, None
    for part in location:
        if len(candidates) > 1 and (tagged := [c for c in candidates if part in _tags(c)]):
            candidates = tagged
            continue
        key += f"[{part + 1}]" if isinstance(part, int) else f".{part}"
        if candidates and isinstance(part, str):
            table, field = candidates[0], candidates[0].model_fields.get(part)
            if field:
                candidates = _tables_in(field.annotation)
    return key.lstrip("."), table, field


def _tags(table: type[BaseModel]) -> tuple[Any, ...]:
    field = table.model_fields.get("type")
    return typing.get_args(field.annotation) if field else ()


def _tables_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [table for inner in typing.get_args(annotation) for table in _tables_in(inner)]


def _bounds(field: FieldInfo) -> str:
    words = {"gt": "above", "ge": "from", "le": "up to", "lt": "below"}
    limits = " ".join(
        f"{word} {getattr(rule, name):g}"
        for name, word in words.items()
        for rule in field.metadata
        if hasattr(rule, name)
    )
    whole = int in (field.annotation, *typing.get_args(field.annotation))
    if typing.get_origin(field.annotation) is typing.Literal:
        *others, last = map(repr, typing.get_args(field.annotation))
        return f"{', '.join(others)} or {last}" if others else last
    return f"a {'whole ' if whole else ''}number {limits}" if limits else ""
