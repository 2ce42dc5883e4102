"""A command, made from its form and from the function that runs it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from ..numerics.base.errors import ParameterError
from ..parameters.given import shown
from ..parameters.setting import Form
from ..report import terminal
from . import flags

if TYPE_CHECKING:
    from .session import Session

_SWEEPS = """\b
Sweeps: any parameter takes 2,3,5 (a list), 2..10 (every integer), 1e-4..1:25
(log-spaced) or 0..5:11:lin (evenly spaced). All combinations are run.
Units: none at all, or one on every dimensional value, such as
--rho 5nm --D "220 um^2/s" --kon "6.35e8 /M/s"."""


class Command(click.Command):
    """The function's docstring is the help."""

    allow_extra_args = True  # they get a message that shows how to write a list

    def __init__(self, form: Form, function: Callable[[Session], None]) -> None:
        self.form, self._function, self._settings = form, function, flags.settings_of(form)
        parameters = [flags.parameter(setting) for setting in self._settings]
        epilog = _SWEEPS if form.modelled else None
        super().__init__(form.command, params=parameters, help=function.__doc__, epilog=epilog)

    def invoke(self, ctx: click.Context) -> None:
        if ctx.args:
            raise ParameterError(
                f"{shown(ctx.args[0])} belongs to no flag. Write a list with commas, as 0.03,0.3, "
                'and a value with its unit in quotes, as "5 nm".'
            )
        with terminal.status():
            from .session import Session

            self._function(Session(self.form, flags.given(self._settings, ctx.params), ctx.obj))


def takes(form: Form) -> Callable[[Callable[[Session], None]], Command]:
    return lambda function: Command(form, function)
