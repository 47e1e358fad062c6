"""The `theatreflow` command."""

import io
import logging
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import Annotated, Any

import typer

from abm.garbage import collect_garbage_rarely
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

_MOST_PROBLEMS = 100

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


def _show_warning(shown: set[str], message: Warning | str, *details: Any, **more: Any) -> None:
    """Print each warning once, though a file may be read twice."""
    if str(message) not in shown:
        shown.add(str(message))
        print(f"Warning: {message}", file=sys.stderr)


@contextmanager
def _showing_notices() -> Iterator[None]:
    """Print notices meanwhile, such as which sheet of a workbook is read."""
    notices, handler = logging.getLogger("planning"), logging.StreamHandler()
    notices.setLevel(logging.INFO)
    notices.addHandler(handler)
    try:
        yield
    finally:
        notices.removeHandler(handler)


def main(arguments: list[str] | None = None) -> None:
    collect_garbage_rarely()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows console may lack a letter of a name
    with warnings.catch_warnings(), _showing_notices():
        warnings.showwarning = partial(_show_warning, set())
        try:
            app(arguments, prog_name="theatreflow")
        except ValueError as error:
            from planning.basics.errors import InputError

            if not isinstance(error, InputError):
                raise
            _show_problems(error.problems)
            _suggest_answers(error, sys.argv[1:] if arguments is None else arguments)
            sys.exit(2)


def _show_problems(problems: Sequence[str]) -> None:
    for problem in problems[:_MOST_PROBLEMS]:
        print(f"Error: {problem}", file=sys.stderr)
    if len(problems) > _MOST_PROBLEMS:
        print(f"... and {len(problems) - _MOST_PROBLEMS} more.", file=sys.stderr)


def _suggest_answers(error: ValueError, arguments: Sequence[str]) -> None:
    """If the error is a question, print the command again with its likeliest answers."""
    from abm.studies.run_arguments import command_line
    from planning.basics.errors import Question
    from planning.tables.columns import suggested

    if isinstance(error, Question) and (answers := suggested(error)):
        command = command_line([*arguments, *chain(*answers)])
        rest = "" if answers == error.answers else "add your answers to the rest, and "
        print(f"If this is right, {rest}run:\n  theatreflow {command}", file=sys.stderr)
