"""Turns arguments into the plain values that the native module takes and that pickle."""

import datetime
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._errors import OptionError

PathLike: TypeAlias = "str | os.PathLike[str]"
Source: TypeAlias = "PathLike | bytes | bytearray | memoryview"
Sources: TypeAlias = "Source | Iterable[Source]"
Position: TypeAlias = "PathLike | Sequence[float]"
Config: TypeAlias = "PathLike | Mapping[str, Any]"
Time: TypeAlias = "str | datetime.datetime | datetime.time | np.datetime64 | tuple[int, float]"

BYTES = (bytes, bytearray, memoryview)


def path(name: "PathLike | None") -> str | None:
    return None if name is None else os.fspath(name)


def source(one: Source, label: str) -> "_native.Input":
    """Bytes have no name, so messages call them `<label>`."""
    if isinstance(one, BYTES):
        return f"<{label}>", bytes(one)
    if isinstance(one, str | os.PathLike):
        return os.fspath(one)
    raise TypeError(f"{label} must be a path or bytes, not {type(one).__name__}")


def sources(given: "Sources | None", label: str) -> "list[_native.Input]":
    if given is None:
        return []
    if isinstance(given, (str, os.PathLike, *BYTES)) or not isinstance(given, Iterable):
        return [source(given, label)]
    if hasattr(given, "read"):
        raise TypeError(f"{label} must be a path or bytes: pass what the file's read() returns")
    return [source(one, f"{label} {number}") for number, one in enumerate(given, 1)]


def position(given: Position, label: str) -> str:
    """Numbers as the command line spells them, or the name of a file."""
    if isinstance(given, str | os.PathLike):
        return os.fspath(given)
    if not isinstance(given, Iterable) or not all(isinstance(value, Real) for value in given):
        raise TypeError(f"{label} must be a path or (latitude, longitude, height)")
    return ",".join(f"{float(value):.12f}" for value in given)


def truth(given: "Source | Position") -> "_native.Input":
    return source(given, "truth") if isinstance(given, BYTES) else position(given, "truth")


def options(
    *,
    config: "Config | None" = None,
    filter: str | None = None,
    motion: str | None = None,
    systems: str | Iterable[str] | None = None,
    elevation_mask: float | None = None,
    smooth: bool = False,
    date: str | datetime.date | None = None,
    strict: bool = False,
    rtk: bool = False,
    ppp: bool = False,
    start: "Time | None" = None,
    end: "Time | None" = None,
    exclude: str | Iterable[str] = (),
    antenna_height: float | str | None = None,
    mark_delay: float = 0.0,
    download: bool = False,
    download_from: str | None = None,
) -> dict[str, Any]:
    """The options of `solve` that do not depend on the recording."""
    is_file = isinstance(config, str | os.PathLike)
    return {
        "config": _toml(config),
        "protected": [config] if is_file else [],
        "filter": filter,
        "motion": motion,
        "systems": _joined(systems),
        "elevation_mask": elevation_mask,
        "smooth": bool(smooth),
        "date": date.strftime("%Y-%m-%d") if isinstance(date, datetime.date) else date,
        "strict": bool(strict),
        "rtk": bool(rtk),
        "ppp": bool(ppp),
        "start": _time(start),
        "end": _time(end),
        "exclude": exclude.split(",") if isinstance(exclude, str) else list(exclude),
        "antenna_height": None if antenna_height is None else str(antenna_height),
        "mark_delay": mark_delay,
        "download": bool(download),
        "download_from": download_from,
    }


def _time(given: "Time | None") -> str | None:
    """A time as the command line spells it. Without a zone it is GPS time, except numpy's: a track's `utc` is one."""
    if isinstance(given, np.datetime64):
        return f"{given.astype('datetime64[us]')}Z"
    if isinstance(given, datetime.datetime) and given.tzinfo is not None:
        return given.astimezone(datetime.timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    if isinstance(given, tuple):
        return ",".join(map(str, given))
    return None if given is None else str(given)


def _joined(names: str | Iterable[str] | None) -> str | None:
    return names if names is None or isinstance(names, str) else ",".join(names)


def _toml(config: "Config | None") -> str:
    if config is None:
        return ""
    if not isinstance(config, Mapping):
        return _native.read_config(os.fspath(config))
    return "".join(f"{json.dumps(key)} = {_value(key, value)}\n" for key, value in config.items())


def _value(key: str, value: Any) -> str:
    # numpy's scalars become Python's, which JSON writes as TOML does.
    value = value.item() if hasattr(value, "item") else value
    if not isinstance(value, str | bool | int | float):
        raise OptionError(f"config: `{key}` must be a number, a string or a bool")
    return repr(value) if isinstance(value, float) else json.dumps(value)
