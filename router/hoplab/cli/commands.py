"""What all verbs share: how they end when output fails, and `--help` in sections.

The help is plain text, since Typer's panels need Rich, whose import takes longer than all else.
"""

import os
import sys
from collections.abc import Iterable
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from hoplab.cli.output import Exit, Panel
from hoplab.model.errors import RunError

_FIRST = (
    "run",
    "explain",
    "view",
    "up",
    "status",
    "wait",
    "trace",
    "path",
    "audit",
    "check",
    "import",
    "study",
)
"""These verbs lead their sections; the others follow as they were registered."""

Row = tuple[str, str]


class Verb(TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except OSError as error:
            # What is still buffered would fail once more, as Python exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if isinstance(error, BrokenPipeError):
                raise typer.Exit(Exit.READER_LEFT) from None
            raise RunError(f"{error.filename}: {error.strerror}" if error.filename else str(error)) from error

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = []
        for parameter in self.get_params(ctx):
            if row := parameter.get_help_record(ctx):
                usual = "Options"
                if parameter.param_type_name == "argument":
                    usual, row = "Arguments", (row[0].removesuffix(" <str>"), row[1])
                rows.append((getattr(parameter, "rich_help_panel", None) or usual, row))
        _write_sections(formatter, ("Arguments", "Options"), rows)


class Verbs(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        names = [*(name for name in _FIRST if name in self.commands), *self.commands]
        rows = []
        for name in dict.fromkeys(names):
            verb = self.commands[name]
            summary = (verb.help or "").split("\n\n")[0]
            rows.append((getattr(verb, "rich_help_panel", None) or "Commands", (name, summary)))
        _write_sections(formatter, Panel, rows)


def _write_sections(formatter: Any, first: Iterable[str], rows: list[tuple[str, Row]]) -> None:
    sections: dict[str, list[Row]] = {title: [] for title in first}
    for title, row in rows:
        sections.setdefault(title, []).append(row)
    for title, section in sections.items():
        if section:
            with formatter.section(title):
                formatter.write_dl(section)
