"""Columns of numpy arrays."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas

Array: TypeAlias = NDArray[Any]


def arrays(columns: Iterable[tuple[str, str, bytearray]]) -> dict[str, Array]:
    """The columns that the native module gives, without a copy."""
    found = {name: np.frombuffer(data, dtype) for name, dtype, data in columns}
    if "utc" in found:
        # numpy has no leap seconds, so a time within one stays at the end of its minute.
        stamps = [t[:17] + "59.999" if t[17] == "6" else t[:-1] for t in found["utc"].tolist()]
        found["utc"] = np.array(stamps, "datetime64[ms]")
    return found


class Table:
    """Named columns of equal length, as numpy arrays. An unknown number is NaN.

    A column is `table["name"]` or `table.name`, and `len` counts the rows. As with a DataFrame,
    iterating gives the columns' names, so `dict(table)` works.
    """

    def __init__(self, columns: Mapping[str, Array]) -> None:
        self._arrays = dict(columns)

    @property
    def columns(self) -> list[str]:
        """The columns' names."""
        return list(self._arrays)

    def keys(self) -> list[str]:
        """The columns' names."""
        return self.columns

    def to_pandas(self) -> "pandas.DataFrame":
        """A copy as a DataFrame. It needs the extra `navfix[pandas]`."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError('to_pandas needs pandas: pip install "navfix[pandas]"') from error
        frame = pandas.DataFrame(self._arrays)
        if "utc" in frame:
            frame["utc"] = frame["utc"].dt.tz_localize("UTC")
        return frame

    def __getitem__(self, name: str) -> Array:
        if not isinstance(name, str) or name not in self._arrays:
            raise KeyError(f"no column {name!r}; there are {', '.join(self._arrays)}")
        return self._arrays[name]

    def __getattr__(self, name: str) -> Array:
        if name.startswith("_") or name not in self._arrays:
            raise AttributeError(f"{type(self).__name__} has no column or attribute {name!r}")
        return self._arrays[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._arrays]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(next(iter(self._arrays.values()), ()))

    def __repr__(self) -> str:
        return f"<navfix.{type(self).__name__} of {len(self)} rows: {', '.join(self._arrays)}>"


class Observations(Table):
    """A row for each signal of each epoch, in time order, with RINEX's signs and units.

    The columns are `gps_week`, `tow_s` (the receiver's time tag), `satellite` (`G07`), `signal`
    (`1C`), `pseudorange_m`, `carrier_cycles`, `doppler_hz`, `cn0_dbhz`, `lost_lock`, `half_cycle`
    and `glonass_channel`.
    """

    def epochs(self) -> Iterator[dict[str, Array]]:
        """Each epoch's rows, as `Navigator.push` takes them. The arrays are views of the table's."""
        is_first = np.ones(len(self), bool)
        is_first[1:] = (np.diff(self["tow_s"]) != 0) | (np.diff(self["gps_week"]) != 0)
        edges = [*np.flatnonzero(is_first), len(self)]
        for start, end in pairwise(edges):
            yield {name: column[start:end] for name, column in self._arrays.items()}
