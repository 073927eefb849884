"""A solved track."""

import html
import json
import os
from functools import cached_property
from typing import Any

from . import _native
from ._options import PathLike
from ._table import Array, Table, arrays

_NOT_COUNTS = (
    "text",
    "settings",
    "warnings",
    "is_cut_short",
    "point_description",
    "are_marks_of_camera",
)


class Track(Table):
    """A row for each fix, with the columns and values of the command's CSV.

    Among them are `utc`, `gps_week`, `tow_s`, `lat_deg`, `lon_deg`, `height_m` (above the
    ellipsoid), `height_msl_m`, `quality`, `speed_mps` and `sd_east_m`. Changing an array does not
    change what is written. A track pickles, and `str` gives the command's summary.
    """

    def __init__(self, solution: _native.Solution) -> None:
        """Tracks come from `solve` and `Navigator.track`."""
        self._solution = solution

    @cached_property
    def _arrays(self) -> dict[str, Array]:  # type: ignore[override]
        return arrays(self._solution.columns("csv"))

    @cached_property
    def diagnostics(self) -> Table:
        """A row for each signal of each fix: its residual, learnt sigma, weight and exclusion."""
        return Table(arrays(self._solution.columns("diagnostics")))

    @cached_property
    def marks(self) -> Table:
        """A row for each mark that got a position: `number`, `name` and the track's columns."""
        return Table(arrays(self._solution.mark_columns()))

    @property
    def warnings(self) -> list[str]:
        """What was skipped, repaired or assumed."""
        return list(json.loads(self._solution.summary_json())["warnings"])

    @property
    def summary(self) -> dict[str, Any]:
        """`name`, `files`, `point`, `frame`, the counts of `epochs`, `fixes` and `marks`, `figures`.

        The last is what `compare` gives, or None if there was no truth.
        """
        summary = json.loads(self._solution.summary_json())
        return {key: value for key, value in summary.items() if key not in _NOT_COUNTS}

    def write(self, path: PathLike, format: str | None = None) -> None:
        """Writes pos, csv, nmea, gpx, kml, geojson, the report (html) or the diagnostics.

        The format goes by the extension unless it is given. An earlier file is replaced only
        once the new one is whole.
        """
        self._solution.write(os.fspath(path), format)

    def to_text(self, format: str = "pos") -> str:
        """What `write` would put in a file of that format."""
        return self._solution.text(format)

    def __len__(self) -> int:
        return len(self._solution)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Track) and self._solution == other._solution

    def __reduce__(self) -> tuple[type["Track"], tuple[_native.Solution]]:
        return Track, (self._solution,)

    def __str__(self) -> str:
        return str(self._solution)

    def __repr__(self) -> str:
        return f"<navfix.Track {self.summary['name']!r} of {len(self)} fixes>"

    def _repr_html_(self) -> str:
        """The summary, and the report in a frame that keeps its style from the notebook's."""
        return (
            f"<pre>{html.escape(str(self))}</pre>"
            '<iframe title="navfix report" sandbox="allow-scripts allow-popups" '
            'style="width: 100%; height: 760px; border: 0" '
            f'srcdoc="{html.escape(self.to_text("html"))}"></iframe>'
        )
