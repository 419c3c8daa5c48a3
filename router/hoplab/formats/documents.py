"""YAML or JSON text as plain data in which every scalar is still text, and the line of each key.

YAML's own typing would turn the routers `no` and `010` into False and 8, so the tree is built here,
from the events of libyaml's parser.
"""

import json
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import yaml

from hoplab.formats import limits
from hoplab.model.errors import InputError

Key = tuple[str | int, ...]
"""The way to a value, such as `("links", 3, "delay")`."""

_Parser: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ["str", "int", "float", "bool", "null", "seq", "map"])}
_MERGE = object()
_NO_KEY = object()

_HINTS = {
    "cannot start any token": "indent with spaces, not tabs, and quote a name that starts with @, ` or %",
    "tab character": "indent with spaces, not tabs",
    "mapping values are not allowed": "check the indentation, and quote a name that holds ': '",
    "expected ',' or": "close the bracket, or quote a name that holds any of [ ] { } , : ? #",
    "expected key": "check the indentation",
    "expected '-' indicator": "check the indentation",
}


@dataclass
class Document:
    data: Any
    _text: str = field(repr=False)

    def line_of(self, key: Key) -> int | None:
        """The line of the key, or of the nearest one around it that the document has."""
        node, lines = self._outline
        line = None
        for step in key:
            if step not in lines.get(id(node), ()):
                break
            line, node = lines[id(node)][step], node[step]
        return line

    @cached_property
    def _outline(self) -> tuple[Any, dict[int, dict[str | int, int]]]:
        """Only a file with a mistake needs lines, so it is read a second time for them."""
        builder = _Builder("", keep_lines=True)
        try:
            return builder.build(self._text), builder.lines
        except InputError:  # JSON that is not YAML, such as a key of over 1,024 characters
            return None, {}


def parse_document(text: str, origin: str) -> Document:
    """Read one document. `origin` names it in messages.

    >>> parse_document("ends: [no, 010]", "lab.yaml").data
    {'ends': ['no', '010']}
    """
    if re.match(r'\s*[{\[]\s*["{\[]', text):
        try:
            data = json.loads(
                text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_map
            )
            # YAML has no surrogate pairs, and names that they spell do not matter to a line's number.
            return Document(_with_text_only(data, 1), re.sub(r"\\u[dD][89a-fA-F]", r"\\u00", text))
        except (ValueError, RecursionError):
            pass  # it may yet be YAML; if not, that reader names the fault and its line
    return Document(_Builder(origin).build(text), text)


def _map(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(entries := dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")
    return entries


def _with_text_only(node: Any, depth: int) -> Any:
    """JSON data with `true` and `false` as text, like the other scalars."""
    if depth > limits.MAX_NESTING:
        raise ValueError("nested too deeply")
    for key, value in node.items() if type(node) is dict else enumerate(node):
        if type(value) is bool:
            node[key] = "true" if value else "false"
        elif value is not None and type(value) is not str:
            _with_text_only(value, depth + 1)
    return node


@dataclass(slots=True)
class _Open:
    """A list or map whose end has not come yet."""

    node: Any
    start: Any  # its first event
    values_before: int
    key: Any = _NO_KEY
    merged: Any = _NO_KEY
    height: int = 1


class _Builder:
    """Builds the tree without recursion, and counts what aliases stand for without copying it."""

    def __init__(self, origin: str, *, keep_lines: bool = False) -> None:
        self.origin = origin
        self.keep_lines = keep_lines
        self.lines: dict[int, dict[str | int, int]] = {}
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # each with its number of values and its height
        self.stack = [_Open([], None, 0)]
        self.values = 0
        self.aliased = 0

    def build(self, text: str) -> Any:
        handlers = {
            yaml.ScalarEvent: self._scalar,
            yaml.AliasEvent: self._alias,
            yaml.MappingStartEvent: self._open,
            yaml.SequenceStartEvent: self._open,
            yaml.MappingEndEvent: self._close,
            yaml.SequenceEndEvent: self._close,
        }
        try:
            for event in iter(_Parser(text).get_event, None):
                if handler := handlers.get(type(event)):
                    handler(event)
        except yaml.MarkedYAMLError as error:
            raise InputError(_syntax_message(error, self.origin, text)) from None
        except (yaml.YAMLError, UnicodeError):
            raise InputError(_character_message(self.origin, text)) from None
        return next(iter(self.stack[0].node), None)

    def _scalar(self, event: Any) -> None:
        value = event.value
        if not event.style:
            value = _MERGE if value == "<<" and self._wants_key() else value or None
        self.values += 1
        if event.tag or self.values > limits.MAX_VALUES:
            self._check(event)
        if event.anchor:
            self.anchors[event.anchor] = (event.value or value, 1, 0)
        self._add(value, event)

    def _alias(self, event: Any) -> None:
        if event.anchor not in self.anchors:
            raise self._error(
                event, f"the alias *{event.anchor} needs an anchor &{event.anchor} that ends before it"
            )
        node, values, height = self.anchors[event.anchor]
        self.values += values
        self.aliased += values
        if self.aliased > limits.MAX_ALIAS_EXPANSION:
            raise self._error(
                event, f"aliases expand to more than the limit of {limits.MAX_ALIAS_EXPANSION:,} values"
            )
        self._nest(height, event)
        self._add(node, event)

    def _open(self, event: Any) -> None:
        self._check(event)
        self._nest(1, event)
        node: Any = {} if type(event) is yaml.MappingStartEvent else []
        if self.keep_lines:
            self.lines[id(node)] = {}
        self.stack.append(_Open(node, event, self.values))
        self.values += 1

    def _close(self, _: Any) -> None:
        done = self.stack.pop()
        if done.merged is not _NO_KEY:
            self._merge(done)
        if done.start.anchor:
            self.anchors[done.start.anchor] = (done.node, self.values - done.values_before, done.height)
        self._nest(done.height, done.start)
        self._add(done.node, done.start)

    def _add(self, value: Any, event: Any) -> None:
        top = self.stack[-1]
        node = top.node
        if type(node) is list:
            if top.start is None and node and value is not None:
                raise self._error(event, "a second document starts here, and a file may hold only one")
            if self.keep_lines and top.start:
                self.lines[id(node)][len(node)] = event.start_mark.line + 1
            node.append(value)
        elif top.key is _NO_KEY:
            if type(value) is not str or value in node:
                self._check_key(value, event)
            if self.keep_lines:
                self.lines[id(node)][value] = event.start_mark.line + 1
            top.key = value
        elif top.key is _MERGE:
            top.merged, top.key = value, _NO_KEY
        else:
            node[top.key], top.key = value, _NO_KEY

    def _merge(self, done: _Open) -> None:
        """A map's own keys win over merged ones, and an earlier source over a later."""
        for source in done.merged if type(done.merged) is list else [done.merged]:
            if type(source) is not dict:
                raise self._error(done.start, "the merge key << takes a map, or a list of maps")
            for key, value in source.items():
                if key not in done.node:
                    done.node[key] = value
                    if self.keep_lines:
                        self.lines[id(done.node)][key] = self.lines[id(source)][key]

    def _wants_key(self) -> bool:
        return type(self.stack[-1].node) is dict and self.stack[-1].key is _NO_KEY

    def _nest(self, height: int, event: Any) -> None:
        top = self.stack[-1]
        if height >= top.height:
            top.height = height + 1
            if len(self.stack) - 1 + height > limits.MAX_NESTING:
                raise self._error(event, f"nested more deeply than the limit of {limits.MAX_NESTING} levels")

    def _check(self, event: Any) -> None:
        if event.tag not in _TAGS:
            raise self._error(
                event, f"the tag {event.tag!r} is not supported; quote a name that starts with !"
            )
        if self.values > limits.MAX_VALUES:
            raise self._error(event, f"the file holds more than the limit of {limits.MAX_VALUES:,} values")

    def _check_key(self, key: Any, event: Any) -> None:
        if key is _MERGE and self.stack[-1].merged is _NO_KEY:
            return
        if key is _MERGE or type(key) is str:
            raise self._error(event, f"duplicate key {'<<' if key is _MERGE else key!r}")
        raise self._error(event, "a key must be text, not empty or a list or a map")

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.origin}:{event.start_mark.line + 1}: {message}")


def _syntax_message(error: yaml.MarkedYAMLError, origin: str, text: str) -> str:
    last_line = text.rstrip().count("\n") + 1
    line = min(error.problem_mark.line + 1, last_line) if error.problem_mark else 1
    message = f"{origin}:{line}: not valid YAML or JSON: {error.problem}"
    if error.context and error.context_mark and error.context_mark.line + 1 < line:
        message += f" ({error.context} that starts in line {error.context_mark.line + 1})"
    hint = next((hint for symptom, hint in _HINTS.items() if symptom in str(error.problem)), None)
    return f"{message}; {hint}" if hint else message


def _character_message(origin: str, text: str) -> str:
    found = yaml.reader.Reader.NON_PRINTABLE.search(text)
    line = text.count("\n", 0, found.start() if found else 0) + 1
    what = repr(found[0]) if found else "here"
    return f"{origin}:{line}: YAML does not allow the character {what}; is the file's encoding the right one?"
