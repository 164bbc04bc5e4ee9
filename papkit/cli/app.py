"""The commands, in the order in which a study uses them."""

from collections.abc import Callable
from typing import Annotated

import typer

from papkit.cli import console
from papkit.cli.assign import assign
from papkit.cli.check_balance import check_balance
from papkit.cli.failure import guarded
from papkit.cli.init import init
from papkit.cli.power import power
from papkit.cli.register import register
from papkit.cli.run import run
from papkit.cli.schema import schema
from papkit.cli.validate import validate
from papkit.cli.verify import verify
from papkit.version import __version__

COMMANDS: tuple[Callable[..., None], ...] = (
    init,
    validate,
    power,
    register,
    assign,
    check_balance,
    run,
    verify,
    schema,
)

# Without Rich's boxes, a usage error is not wrapped in the middle of a name.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in COMMANDS:
    app.command(short_help=(command.__doc__ or "").partition("\n")[0])(guarded(command))


def _say_version(asked: bool) -> None:
    if asked:
        console.say(f"papkit {__version__}")
        raise typer.Exit


@app.callback()
def papkit(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_say_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Pre-analysis plans that run: write a plan in YAML, try it blind, register it, and run it.

    \b
    Example:
      papkit init plan.yaml --data baseline.csv
      papkit run plan.yaml baseline.csv --mock
      papkit register plan.yaml --blind
      papkit run plan.yaml data.csv
    """
