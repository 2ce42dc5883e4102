"""The best fit as a parameter file, which every command takes with `--config`."""

import textwrap
from dataclasses import replace
from pathlib import Path

from ...numerics.base.errors import ParameterError
from ...parameters.measured import with_flags
from ...parameters.setting import Form
from .. import record
from .fits import Outcome

_HEAD = "# The fitted parameters. To use them: impatient density --config THIS_FILE\n"
_WIDTH = 100


def check_replaceable(path: Path) -> None:
    if path.is_file():
        with path.open("rb") as file:
            if file.readline(len(_HEAD)).strip() != _HEAD.strip().encode():
                raise ParameterError(
                    f"The fitted parameters would overwrite {path}, which no fit wrote: choose "
                    "another name or out."
                )


def text(outcome: Outcome) -> str:
    """The fit's doubts stay with its values, as comments."""
    fit = outcome.ranked[0].fit
    entries = record.entries(replace(outcome.best, form=Form("density")))
    comments = [f"Warning: {with_flags(doubt)}" for doubt in fit.doubts]
    if delay := outcome.delay(fit):
        entries["delay"] = delay
        comments.append("Only fit uses the delay: add it to the times of the other commands.")
    lines = (f"# {line}\n" for comment in comments for line in textwrap.wrap(comment, _WIDTH))
    return _HEAD + "".join(lines) + record.as_yaml(record.nested(entries))
