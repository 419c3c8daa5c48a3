"""The command line: a module for each verb, with the logic elsewhere.

A verb module has a `register(app)` function. It imports what does the work inside its commands, so that
`hoplab --help` stays quick.
"""

import importlib
import pkgutil
import sys

import typer

from hoplab.cli import verbs
from hoplab.cli.output import Exit, fail
from hoplab.model.errors import HoplabError, InputError


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Emulate a network of QoS routers that each decide alone, and trace every packet.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(lambda: None)
    for module in pkgutil.iter_modules(verbs.__path__, f"{verbs.__name__}."):
        importlib.import_module(module.name).register(app)
    return app


def main() -> None:
    try:
        build_app()(prog_name="hoplab")
    except HoplabError as error:
        fail(str(error))
        sys.exit(Exit.BAD_INPUT if isinstance(error, InputError) else Exit.COULD_NOT_RUN)
