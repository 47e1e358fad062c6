"""Groups of flags. A command asks for a group in one parameter, and gets a mapping of what was given."""

import inspect
from collections.abc import Callable, Collection
from functools import wraps
from typing import Annotated, Any, NamedTuple, get_args

import typer

from abm.strategy import OPTIONS, WHAT_IFS, Given
from theatreflow.shell.log_flags import list_options, log_options


class Flags(NamedTuple):
    parameters: Collection[inspect.Parameter]
    gather: Callable[..., Given]


def model_flags(names: Collection[str]) -> Flags:
    """Return the flags of these options of the model."""
    return Flags([_flag(name) for name in names], _those_given)


def _those_given(**values: Any) -> Given:
    return {name: value for name, value in values.items() if value}


def _flag(name: str) -> inspect.Parameter:
    option = OPTIONS[name]
    text = option.explained
    if option.choices:
        text += f" Default: {option.default}, or the hospital file's."
    if option.repeatable:
        text += " Repeatable."
    flag = typer.Option(help=text, metavar="VALUE")
    kind = Annotated[list[str] | None, flag] if option.repeatable else Annotated[str | None, flag]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)


AllFlags = Annotated[Given, model_flags(OPTIONS)]
PlanFlags = Annotated[Given, model_flags(["overplanning", *WHAT_IFS])]
LogFlags = Annotated[Given, Flags(inspect.signature(log_options).parameters.values(), log_options)]
ListFlags = Annotated[Given, Flags(inspect.signature(list_options).parameters.values(), list_options)]


def spread_out(command: Callable[..., None]) -> Callable[..., None]:
    """Return the command as Typer should see it, with a parameter for each flag of its groups."""
    parameters: list[inspect.Parameter] = []
    groups = {}
    for parameter in inspect.signature(command).parameters.values():
        group = next((mark for mark in get_args(parameter.annotation) if isinstance(mark, Flags)), None)
        if group:
            groups[parameter.name] = group
        flags = group.parameters if group else [parameter]
        parameters += [flag.replace(kind=flag.KEYWORD_ONLY) for flag in flags]

    @wraps(command)
    def gathered(**arguments: Any) -> None:
        for name, group in groups.items():
            arguments[name] = group.gather(**{flag.name: arguments.pop(flag.name) for flag in group.parameters})
        command(**arguments)

    gathered.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathered
