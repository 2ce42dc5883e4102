"""A run's record, which repeats it, and the file stem that tells it from other runs."""

import hashlib
import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.representer import SafeRepresenter

from .. import __version__
from ..numerics.base.errors import ParameterError
from ..parameters import buffers, options
from ..parameters.declared import ALL, PARAMETERS
from ..parameters.file import MAX_BYTES
from ..parameters.kinds import Choice
from ..parameters.numbers import spelled
from ..parameters.request import Request
from ..parameters.setting import Setting

_MAX_LISTED = 1000  # a longer list is recorded as it was typed, which keeps a record below 1 MB
_MAX_IN_STEM = 30  # characters of one value
_MAX_STEM = 120
_STEM_ORDER = ("geometry", "N", "K", "koff")
_FORMAT_1 = frozenset(
    """
    density mean decay lma roots simulate reproduce shell annulus interval geometry rho R D kappa
    kon koff r0 starts N K time_unit count t method dt moments quantiles nu items realizations seed
    t_max trajectory
    """.split()  # noqa: SIM905
)
"""The commands, shapes and keys of the first release. A record with any other has format 2."""


class _Representer(SafeRepresenter):
    def represent_float(self, data: Any) -> Any:
        """As 1.0e-05: to a reader of YAML 1.1, such as PyYAML, 1e-05 is text."""
        node = super().represent_float(data)
        node.value = re.sub(r"^(-?\d+)e", r"\1.0e", node.value)
        return node


_Representer.add_representer(float, _Representer.represent_float)


def _settings(request: Request) -> dict[str, Setting]:
    own = {each.name: each for each in (options.TIME_UNIT, *request.form.options)}
    return PARAMETERS.including(request.values) | own


def _with_unit(value: Any, unit: str) -> Any:
    if isinstance(value, tuple):
        return tuple(_with_unit(each, unit) for each in value)
    return value if isinstance(value, str) else f"{spelled(value)} {unit}"


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return list(map(_plain, value))
    return str(value) if isinstance(value, Path) else value


def entries(request: Request) -> dict[str, Any]:
    """Every resolved parameter and option that decides the result."""
    sweep = {n: values for n, values in request.values.items() if n not in request.form.ignores}
    for name, unit in request.units.items():
        sweep[name] = [_with_unit(value, unit.text) for value in sweep[name]]
    if sweep.get("K") == [ALL] and len(request.taken("K")) == 1:
        sweep["K"] = request.taken("K")
    resolved = {name: values[0] if len(values) == 1 else values for name, values in sweep.items()}
    resolved["time_unit"] = request.time_unit
    resolved |= {o.name: request.options[o.name] for o in request.form.options if o.recorded}
    for name, value in resolved.items():
        if isinstance(value, list | tuple) and len(value) > _MAX_LISTED:
            resolved[name] = ", ".join(request.given[name].items)
    return {name: _plain(value) for name, value in resolved.items() if value is not None}


def as_yaml(mapping: Mapping[str, Any]) -> str:
    yaml, stream = YAML(typ="safe", pure=True), io.StringIO()
    yaml.Representer = _Representer
    yaml.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    for name, value in mapping.items():
        yaml.default_flow_style = None if isinstance(value, list | dict) else False
        yaml.dump({name: value}, stream)
    return stream.getvalue()


def nested(body: Mapping[str, Any]) -> dict[str, Any]:
    """With the buffers' fields under `buffers`, as a file has them."""
    flat, inner = {name: body[name] for name in body if "." not in name}, buffers.nested(body)
    return flat | {"buffers": inner} if inner else flat


def text(request: Request) -> str:
    command, body = request.form.command, entries(request)
    first = _FORMAT_1 >= {command, *body, *request.values.get("geometry", ())}
    body = nested(body)
    head = {"record_format": 1 if first else 2, "version": __version__, "command": command}
    return f"# To repeat this run: impatient {command} --config THIS_FILE\n{as_yaml(head | body)}"


def check_replaceable(path: Path) -> None:
    """A record may be written again; a file that someone wrote by hand may not."""
    if path.is_file():
        with path.open("rb") as file:
            if not re.search(rb"^record_format: ", file.read(MAX_BYTES), re.MULTILINE):
                raise ParameterError(
                    f"The run's record would overwrite {path}, which is not a record: choose "
                    "another name or out."
                )


def _differences(request: Request, preset: Path | None) -> dict[str, Any]:
    """The entries that are not the defaults, or not the preset's."""
    resolved, settings = entries(request), _settings(request)
    if preset:
        own = {n for n, given in request.given.items() if not given.where.startswith(str(preset))}
        drawn = {name for name, setting in settings.items() if callable(setting.default)}
        return {name: value for name, value in resolved.items() if name in own | drawn}
    if all(each.values["K"] == each.values["N"] for each in request.sets) and not request.skipped:
        resolved.pop("K", None)
    return {name: value for name, value in resolved.items() if value != settings[name].default}


def stem(request: Request, preset: Path | None = None) -> str:
    """The command, and what sets this run apart. Whatever is shortened adds a checksum."""
    if request.options["name"]:
        return str(request.options["name"])
    differences, settings = _differences(request, preset), _settings(request)
    whole = [request.form.command, *([preset.stem] if preset else [])]
    short = list(whole)
    for name in dict.fromkeys([*_STEM_ORDER, *differences]):
        if name in differences:
            value = differences[name]
            values = [
                spelled(item).replace(" ", "")
                for item in (value if isinstance(value, list) else [value])
            ]
            prefix = "" if isinstance(settings[name].kind, Choice) else name.replace("_", "")
            listed = "" if value is True else ",".join(values)
            whole.append(prefix + listed)
            if len(listed) > _MAX_IN_STEM and len(values) > 2:
                listed = f"{values[0]}..{values[-1]}"
            if brief := settings[name].brief:
                prefix, listed = "", Path(brief(value)).stem
            short.append(prefix + re.sub(r"[^\w.,+-]", "", listed, flags=re.ASCII))
    full, name = "_".join(whole), "_".join(filter(None, short))[:_MAX_STEM]
    return name if name == full else f"{name}_{hashlib.sha256(full.encode()).hexdigest()[:8]}"
