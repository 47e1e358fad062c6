"""Tables on standard output; progress and warnings on standard error."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar
from rich.table import Table
from rich.text import Text

from planning.basics.progress import Progress
from planning.writing.output import json_text


def _console() -> Console:
    return Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 160)


def say(text: str = "", bold: bool = False) -> None:
    _console().print(text, style="bold" if bold else None, soft_wrap=True)


def show_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str] | None], words: Sequence[int] = (0,)
) -> None:
    """Print a table. `words` are the columns that align left. A row of None draws a line."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, name in enumerate(header):
        table.add_column(Text(name), justify="left" if index in words else "right", overflow="fold")
    for row in rows:
        if row is None:
            table.add_section()
        else:
            table.add_row(*map(Text, row))
    say()
    if title:
        say(title, bold=True)
    _console().print(table)


def show_json(value: Any) -> None:
    print(json_text(value))


def tell(text: str) -> None:
    print(text, file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    sys.stdout.flush()
    for warning in warnings:
        tell(f"Warning: {warning}")


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Show a bar in a terminal. In a log, write a line for each new stage and each further quarter."""
    console = Console(stderr=True)
    if not console.is_terminal:
        said: set[tuple[str, int]] = set()

        def log(share: float, text: str) -> None:
            if (stage := (text, int(share * 4))) not in said:
                said.add(stage)
                tell(f"{text}: {share:.0%}")

        yield log
        return
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Bar(*columns, console=console, transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda share, text: bar.update(task, completed=share, description=text)
