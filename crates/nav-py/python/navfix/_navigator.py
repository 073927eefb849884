"""The filter, an epoch at a time."""

from functools import cached_property
from typing import Any, Protocol

import numpy as np

from . import _native, _options
from ._errors import OptionError, warn
from ._options import Position, Sources
from ._table import Table
from ._track import Track

_OPTIONS = {
    "smooth",
    "rtk",
    "ppp",
    "config",
    "filter",
    "motion",
    "systems",
    "elevation_mask",
    "date",
    "strict",
}
_WEEK_S = 604_800
_LAST_WEEK = 11_478
# The columns that may be left out, and what stands in for them.
_OPTIONAL: dict[str, Any] = {
    "signal": "1C",
    "carrier_cycles": np.nan,
    "doppler_hz": np.nan,
    "cn0_dbhz": np.nan,
    "lost_lock": False,
    "half_cycle": False,
    "glonass_channel": np.nan,
    "extra_sigma_m": np.nan,
}
_REQUIRED: dict[str, type] = {"satellite": str, "pseudorange_m": float}


class Columns(Protocol):
    """A dict, a DataFrame or a `Table`."""

    def keys(self) -> Any: ...
    def __getitem__(self, name: Any, /) -> Any: ...


class Fix:
    """One fix. It has an attribute for each column of a `Track`, such as `lat_deg`."""

    def __init__(self, track: Track) -> None:
        """Fixes come from `Navigator.push`."""
        self._track = track

    @cached_property
    def diagnostics(self) -> Table:
        """A row for each signal: its look angles, residual, learnt sigma, weight and exclusion."""
        return self._track.diagnostics

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._track.columns:
            raise AttributeError(f"Fix has no attribute {name!r}")
        return self._track[name][0].item()

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._track.columns]

    def __repr__(self) -> str:
        return f"<navfix.Fix {self.quality} at {self.lat_deg}, {self.lon_deg}, {self.height_m} m>"


class Navigator:
    """Takes epochs as arrays, so that you can alter, drop or weigh measurements first.

        navigator = navfix.Navigator("nav")
        for epoch in navfix.read("rover.obs").epochs():
            fix = navigator.push(epoch)
        track = navigator.track()

    An epoch is a dict, DataFrame or `Table` with the columns of `Observations`. Only `gps_week`,
    `tow_s`, `satellite` and `pseudorange_m` are needed, and one value may stand for a column.
    A column `extra_sigma_m` weighs pseudoranges down: its square is added to their variance.
    Use a navigator from one thread at a time.
    """

    no_fix_reason: str | None
    """Why the latest epoch gave no fix."""

    def __init__(
        self,
        navigation: "Sources | None" = None,
        *,
        base_position: "Position | None" = None,
        **options: Any,
    ) -> None:
        """`navigation` holds the ephemerides. The options are those of `solve` that set the filter:
        `smooth`, `rtk`, `ppp`, `config`, `filter`, `motion`, `systems` and `elevation_mask`,
        with `date` and `strict`.
        """
        if unknown := set(options) - _OPTIONS:
            raise TypeError(f"Navigator has no option {', '.join(sorted(unknown))}")
        place = None if base_position is None else _options.position(base_position, "base_position")
        self._navigator = _native.Navigator(_options.options(**options), place)
        self._told = 0
        self.no_fix_reason = None
        if navigation is not None:
            warn(self._navigator.add_navigation(_options.sources(navigation, "navigation")))

    def add_navigation(self, inputs: Sources) -> None:
        """Adds the ephemerides and ionosphere coefficients of files, folders or bytes."""
        warn(self._navigator.add_navigation(_options.sources(inputs, "navigation")))

    def push_base(self, epoch: Columns) -> None:
        """Takes a base station's epoch. Push those up to a rover epoch's time before that epoch."""
        self._navigator.push_base(_lists(epoch))

    def push(self, epoch: Columns) -> Fix | None:
        """Takes the receiver's next epoch. Returns its fix, or None and sets `no_fix_reason`."""
        solution, self.no_fix_reason = self._navigator.push(_lists(epoch))
        notices = self._navigator.notices()
        new, self._told = notices[self._told :], len(notices)
        warn(new)
        return None if solution is None else Fix(Track(solution))

    def track(self) -> Track:
        """Every fix so far, smoothed if the navigator was made with `smooth`."""
        return Track(self._navigator.track())


def _lists(epoch: Columns) -> dict[str, Any]:
    given = set(epoch.keys())
    if missing := [name for name in ("gps_week", "tow_s", *_REQUIRED) if name not in given]:
        raise OptionError(f"the epoch has no {' or '.join(missing)}")
    rows = np.size(epoch["satellite"])
    lists: dict[str, Any] = {
        "gps_week": int(_time(epoch, "gps_week", _LAST_WEEK)),
        "tow_s": _time(epoch, "tow_s", 2 * _WEEK_S),
    }
    kinds = _REQUIRED | {name: type(default) for name, default in _OPTIONAL.items()}
    for name, kind in kinds.items():
        try:
            values: Any = np.asarray(epoch[name] if name in given else _OPTIONAL[name], kind)
        except (TypeError, ValueError) as error:
            raise OptionError(f"{name}: {error}") from None
        if values.shape not in ((), (rows,)):
            raise OptionError(
                f"{name} has the shape {values.shape}, but there are {rows} satellites"
            )
        lists[name] = values.tolist() if values.shape else [values.item()] * rows
    return lists


def _time(epoch: Columns, name: str, largest: int) -> float:
    values = set(np.asarray(epoch[name], float).ravel().tolist())
    if len(values) != 1:
        raise OptionError(f"an epoch has one {name}, not {len(values)}")
    value = values.pop()
    if not 0 <= value <= largest:
        raise OptionError(f"{name} is {value}, outside 0 to {largest}")
    return float(value)
