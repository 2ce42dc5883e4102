"""`impatient reproduce`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ..parameters import options
from ..parameters.kinds import Choice
from ..parameters.setting import Form, Setting, Takes
from .command import takes

if TYPE_CHECKING:
    from .session import Session

_ITEMS = ("table1", "fig1", "fig2", "fig3", "fig4", "fig5", "fig6")
_OPTIONS = (
    Setting("items", Choice(_ITEMS), "", list(_ITEMS), takes=Takes.SET, positional=True),
    replace(options.REALIZATIONS, help="Of each Monte Carlo run.", default=10**6, implied="1e6"),
    replace(options.SEED, help="Of the Monte Carlo runs.", default=2022, implied=None),
    options.WORKERS,
)


@takes(Form("reproduce", _OPTIONS, modelled=False, folder="outputs/paper"))
def command(session: Session) -> None:
    """Table 1 and the figures of Grebenkov and Kumar (2022).

    ITEMS are table1 and fig1 to fig6; the default is all. Each writes ITEM.csv and ITEM.png, and
    table1 also table1.tex.

    \b
    Example:
      impatient reproduce
      impatient reproduce table1 fig2 --out paper
    """
    from ..paper import items
    from ..paper.simulations import Simulations
    from ..report import simulated, summary, tables

    chosen = session.options
    with simulated.workers(chosen) as crew:
        made = items.tabulate(chosen["items"], Simulations(chosen, crew))
    with session.writing() as staging:
        for name, table in made.items():
            stem = f"{chosen['name']}_{name}" if chosen["name"] else name
            session.save_table(staging, table, session.path(".csv", stem))
            session.save_picture(staging, partial(items.ITEMS[name].draw, table), stem)
            if session.saves and (latex := items.ITEMS[name].latex):
                staging.write(session.path(".tex", stem), latex(table))
    text = "\n".join([*items.overview(made), *summary.written(session.written)]) + "\n"
    whole = items.joined(made)
    session.show(whole, lambda: text, list(tables.accuracy_warnings(whole)))
