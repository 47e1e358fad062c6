"""The `theatreflow` command."""

import io
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Annotated, Any

import typer

from theatreflow.commands import (
    advise,
    backtest,
    check,
    dashboard,
    fit,
    forecast,
    init,
    plan,
    reproduce,
    run,
    score,
    sweep,
)
from theatreflow.shell.flags import spread_out

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
for module in (plan, run, dashboard, sweep, reproduce, init, check, fit, forecast, backtest, score, advise):
    app.command()(spread_out(getattr(module, module.__name__.rpartition(".")[2])))


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"theatreflow {version('theatreflow')}")
        raise typer.Exit


@app.callback()
def _theatreflow(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Plan elective surgery, then see what emergencies and long stays do to the plan."""


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    print(f"Warning: {message}", file=sys.stderr)


@contextmanager
def _showing_notices() -> Iterator[None]:
    """Such as which sheet of a workbook is read."""
    notices, handler = logging.getLogger("planning"), logging.StreamHandler()
    notices.setLevel(logging.INFO)
    notices.addHandler(handler)
    try:
        yield
    finally:
        notices.removeHandler(handler)


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows console may lack a letter of a name
    with warnings.catch_warnings(), _showing_notices():
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="theatreflow")
        except ValueError as error:
            from abm.studies.run_arguments import command_line
            from planning.basics.errors import InputError, Question
            from planning.tables.columns import suggested

            if not isinstance(error, InputError):
                raise
            for problem in error.problems[:100]:
                print(f"Error: {problem}", file=sys.stderr)
            if len(error.problems) > 100:
                print(f"... and {len(error.problems) - 100} more.", file=sys.stderr)
            if isinstance(error, Question) and (answers := suggested(error)):
                words = [*(sys.argv[1:] if arguments is None else arguments), *chain(*answers)]
                rest = "" if answers == error.answers else "add your answers to the rest, and "
                print(f"If this is right, {rest}run:\n  theatreflow {command_line(words)}", file=sys.stderr)
            sys.exit(2)
