"""Robust GNSS positioning from RINEX, u-blox, RTCM 3 and Android logs.

    track = navfix.solve(["rover.obs", "nav"], smooth=True)
    track.to_pandas()

`solve` gives a `Track`, and `batch` solves a tree of recordings, on a Dask cluster if you have one.
`read` gives a log's observations, which you may alter and push through a `Navigator`.
"""

from ._batch import BatchResult, batch
from ._errors import Error, InputError, NavfixWarning, NoFixError, OptionError, OutputError
from ._native import VERSION as _VERSION
from ._navigator import Fix, Navigator
from ._solve import solve
from ._table import Observations, Table
from ._tools import compare, info, read, simulate
from ._track import Track

__version__: str = _VERSION
__all__ = [
    "BatchResult",
    "Error",
    "Fix",
    "InputError",
    "NavfixWarning",
    "Navigator",
    "NoFixError",
    "Observations",
    "OptionError",
    "OutputError",
    "Table",
    "Track",
    "batch",
    "compare",
    "info",
    "read",
    "simulate",
    "solve",
]

# Tracebacks and pickles then name what is public.
for _name in __all__:
    globals()[_name].__module__ = __name__
