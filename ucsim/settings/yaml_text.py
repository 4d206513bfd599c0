"""YAML as people write it, loaded safely and within limits."""

import codecs
import re
from pathlib import Path
from typing import Any

import yaml
from yaml.constructor import ConstructorError

from ucsim.errors import InputError

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_ALIASES = 200
MAX_VALUES = 200_000
"""With aliases expanded."""

_TAG = "tag:yaml.org,2002:"
# YAML 1.1 reads `NO` as false, `010` as 8, `1:30` as 90 and `1e-4` as text. Here, as in
# YAML 1.2, they are what they look like, and the setting's own type decides the rest.
_PLAIN_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9][0-9_]*",
    "float": r"[-+]?([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[-+]?\.inf|\.nan",
    "merge": r"<<",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class _Loader(yaml.SafeLoader):
    """Builds only mappings, lists, text, numbers, booleans and null."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        None: [(_TAG + tag, re.compile(f"(?:{form})$")) for tag, form in _PLAIN_SCALARS.items()]
    }

    def __init__(self, text: str, source: object) -> None:
        super().__init__(text)
        self.source = source
        self.depth = self.aliases = self.values = 0
        self.extents: dict[yaml.Node | None, tuple[int, int]] = {}
        """Each finished node's number of values and levels, with its aliases expanded."""

    def refuse(self, mark: Any, cause: str, cure: str) -> InputError:
        return InputError(self.source, f"line {mark.line + 1}", cause, cure)

    def compose_node(self, parent: Any, index: Any) -> Any:
        mark = self.peek_event().start_mark
        is_alias = self.check_event(yaml.AliasEvent)
        self.aliases += is_alias
        self.depth += 1
        self._check_limits(mark, self.depth)
        before = self.values
        node = super().compose_node(parent, index)
        self.depth -= 1
        if not is_alias:
            levels = max((self.extents[child][1] for child in _children(node)), default=0)
            self.extents[node] = (self.values - before + 1, levels + 1)
            self._check_keys(node)
        elif node not in self.extents:
            raise self.refuse(mark, "an alias stands inside its own anchor", "Write it out.")
        self.values = before + self.extents[node][0]
        self._check_limits(mark, self.depth + self.extents[node][1])
        return node

    def _check_limits(self, mark: Any, depth: int) -> None:
        for count, limit, what in (
            (depth, MAX_DEPTH, "levels of nesting"),
            (self.aliases, MAX_ALIASES, "aliases"),
            (self.values, MAX_VALUES, "values, with aliases expanded"),
        ):
            if count > limit:
                raise self.refuse(mark, f"more than {limit:,} {what}", "Simplify the file.")

    def _check_keys(self, node: Any) -> None:
        lines: dict[str, int] = {}
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if not isinstance(key, yaml.ScalarNode):
                raise self.refuse(key.start_mark, "a key is not a name", "Write `key: value`.")
            if key.value in lines:
                cause = f"the key {key.value!r} is already on line {lines[key.value]}"
                raise self.refuse(key.start_mark, cause, "Keep one of the two.")
            lines[key.value] = key.start_mark.line + 1

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        return {str(key): value for key, value in super().construct_mapping(node, deep).items()}

    def construct_object(self, node: Any, deep: bool = False) -> Any:
        tag = node.tag.removeprefix(_TAG)
        if tag not in (*_PLAIN_SCALARS, "str", "seq", "map"):
            raise self.refuse(node.start_mark, f"the tag {tag!r} is not allowed", "Remove it.")
        try:
            if tag == "int":
                return int(self.construct_scalar(node).replace("_", ""))
            return super().construct_object(node, deep)
        except InputError:
            raise
        except (ValueError, LookupError):
            raise ConstructorError(None, None, f"not a valid {tag}", node.start_mark) from None


def _children(node: Any) -> list[yaml.Node]:
    if isinstance(node, yaml.MappingNode):
        return [child for pair in node.value for child in pair]
    return node.value if isinstance(node, yaml.SequenceNode) else []


def read_yaml(text: str, source: object) -> Any:
    """The value that `text` spells."""
    try:
        return _Loader(text, source).get_single_data()
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        cause = f"the character U+{error.character:04X} is not text"
        raise InputError(source, f"line {line}", cause, "Save the file as UTF-8 text.") from None
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        place = f"line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        cause = "not valid YAML: " + ", ".join(filter(None, (error.context, error.problem)))
        raise InputError(source, place, cause, _syntax_cure(cause)) from None
    except (ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(source, "", f"not valid YAML: {error}", _syntax_cure("escape")) from None


def _syntax_cure(cause: str) -> str:
    if r"'\t'" in cause:
        return "Indent with spaces, not tabs."
    if "escape" in cause:
        return "Put a path with backslashes in single quotes."
    return "Check the indentation, brackets and quotes there."


def _decode(content: bytes, path: Path) -> str:
    encoding = next((e for mark, e in _MARKS.items() if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"the byte 0x{content[error.start]:02X} is not {error.encoding.upper()}"
        raise InputError(path, f"line {line}", cause, "Save the file as UTF-8.") from None


def _tidy(text: str) -> str:
    """Without the invisible characters that editors and pasting leave, which YAML refuses."""
    text = re.sub(r"\r\n?", "\n", text).replace("\xa0", " ").removesuffix("\x1a")
    lines = []
    for line in text.split("\n"):
        body = line.strip(" \t")
        # A tab that indents is left to be refused, since its width is anyone's guess.
        indent = line[: line.find(body)] if body and not body.startswith("#") else ""
        lines.append(indent + body.replace("\t", " "))
    return "\n".join(lines)


def load_yaml(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(path, "", error.strerror or str(error), "Check the path.") from None
    if len(content) > MAX_BYTES:
        cause = f"larger than the limit of {MAX_BYTES:,} bytes for settings"
        raise InputError(path, "", cause, "Check the path; series belong in files of their own.")
    settings = read_yaml(_tidy(_decode(content, path)), path)
    if not isinstance(settings, dict):
        raise InputError(path, "top level", "no settings found", "Write `key: value` lines.")
    return settings
