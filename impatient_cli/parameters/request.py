"""One run's checked input. A flag beats the parameter file, which beats the default."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..numerics.base.quantiles import GRID_POINTS
from . import file, model, options, units
from .model import ParameterSet
from .names import MODEL, OUTPUT, OWN, RECORD_FORMAT, Given, shown
from .units import Unit


@dataclass(frozen=True)
class Request:
    command: str
    values: Mapping[str, list[Any]]
    """The values of each parameter of the model."""
    sets: list[ParameterSet]
    skipped: int
    """The combinations left out because K > N."""
    options: Mapping[str, Any]
    given: Mapping[str, Given]
    """What was typed."""
    units: Mapping[str, Unit] = field(default_factory=dict)

    @property
    def time_unit(self) -> str | None:
        """None if the parameters have no units."""
        return str(self.options["time_unit"]) if self.units else None

    @property
    def swept(self) -> list[str]:
        return [name for name, values in self.values.items() if len(values) > 1]

    @property
    def labels(self) -> list[str]:
        """The columns that a table starts with."""
        first = ["koff"] if self.command == "roots" else ["K", "N", "koff"]
        return list(dict.fromkeys(first + self.swept))


def _merged(earlier: Mapping[str, Given], later: Mapping[str, Given]) -> dict[str, Given]:
    merged = {**earlier, **later}
    for pair in model.ALTERNATIVES.items():
        if all(name in later for name in pair):
            where = later[pair[0]].where
            message = f"{pair[1]} and {pair[0]} say the same thing: give one of them."
            raise ValueError(f"{where}: {message}" if where else message)
        for name, other in (pair, pair[::-1]):
            if name in later:
                merged.pop(other, None)
    if "starts" in later and "N" not in later:
        merged.pop("N", None)
    if "method" in later and "dt" not in later and later["method"].items != ("fft",):
        merged.pop("dt", None)
    return merged


@contextmanager
def _located(given: Mapping[str, Given]) -> Iterator[None]:
    """Put the file and the line before a message that begins with a name from a file."""
    try:
        yield
    except ValueError as error:
        culprit = given.get(str(error).split(" ")[0])
        if culprit is None or not culprit.where:
            raise
        raise ValueError(f"{culprit.where}: {error}") from None


def _check_format(given: Mapping[str, Given]) -> None:
    if "record_format" in given:
        found = options.single("record_format", given["record_format"])
        if found.strip() != str(RECORD_FORMAT):
            raise ValueError(
                f"record_format = {shown(found)} is not known to this version, which reads "
                f"{RECORD_FORMAT}: upgrade impatient."
            )


def _check_rows(sets: int, chosen: Mapping[str, Any]) -> None:
    each = chosen.get("count", 1)
    if "t" in chosen:
        each = GRID_POINTS if chosen["t"] is None else len(chosen["t"])
    if sets * each > options.MAX_ROWS:
        raise ValueError(
            f"The table would have {sets * each:,} rows ({sets:,} parameter sets of {each:,}), "
            f"above the limit of {options.MAX_ROWS:,}: give fewer values."
        )


def resolve(command: str, flags: Mapping[str, Given], *files: Path) -> Request:
    """A later file beats an earlier one."""
    given: dict[str, Given] = {}
    for source in [*map(file.read, files), flags]:
        given = _merged(given, source)
    with _located(given):
        _check_format(given)
        chosen = {name: options.read(command, name, given.get(name)) for name in OUTPUT}
        # Each item of `reproduce` has its own parameter file, and `roots` is of one particle.
        unused = {"reproduce": MODEL, "roots": ("N", "K")}.get(command, ())
        read = {n: model.read(n, given[n]) for n in MODEL if n in given and n not in unused}
        typed = {name: values for name, (values, _) in read.items()}
        texts = {name: text for name, (_, text) in read.items() if text}
        scales, time_unit = {}, None
        if texts:
            time_unit = units.unit("time_unit", chosen["time_unit"], "s").text
            scales = model.checked_units(typed, texts, time_unit)
        elif "time_unit" in given and command != "reproduce":
            raise ValueError("time_unit needs parameters with units: give them, or leave it out.")
        chosen |= {n: options.read(command, n, given.get(n), time_unit) for n in OWN[command]}
        if chosen.get("dt") is not None and chosen["method"] != "fft":
            raise ValueError("dt is the step of the method fft: add --method fft, or leave dt out.")
        if command == "reproduce":
            return Request(command, {}, [], 0, chosen, given)
        values = model.with_defaults(typed)
        sets, skipped = model.combinations(values, scales)
        _check_rows(len(sets), chosen)
    return Request(command, values, sets, skipped, chosen, given, scales)
