"""The commands beside `solve`."""

import datetime
import json
import os
from pathlib import Path
from typing import Any

from . import _native, _options
from ._errors import warn
from ._options import PathLike, Position, Source, Sources
from ._table import Observations, arrays
from ._track import Track


def read(
    inputs: Sources, *, date: str | datetime.date | None = None, strict: bool = False
) -> Observations:
    """One receiver's observations, from files, folders or bytes in any format that `solve` takes.

    `date` is the day of a log that does not state its week. With `strict`, damage is an error.
    """
    warnings: list[str] = []
    options = _options.options(date=date, strict=strict)
    columns = _native.read(_options.sources(inputs, "input"), options, warnings)
    warn(warnings)
    return Observations(arrays(columns))


def info(
    inputs: Sources, *, date: str | datetime.date | None = None, strict: bool = False
) -> list[dict[str, Any]]:
    """What each file holds, as `navfix info --json` says it. A folder stands for its GNSS files."""
    options = _options.options(date=date, strict=strict)
    sources = _options.sources(inputs, "input")
    return [json.loads(text) for source in sources for text in _native.info(source, options)]


def compare(
    solution: "Track | Source", truth: "Track | Source | Position", *, strict: bool = False
) -> dict[str, Any]:
    """Scores a track against a truth, as `navfix compare --json` does.

    Either may be a `Track`, a file or its bytes. The truth may also be (latitude, longitude) with
    or without a height. The result has the count of scored `fixes`; `h_rms`, `h_mean`, `h_50`,
    `h_95` and `v_rms` in metres; and `inside95`, the share inside their own 95 % ellipse.
    """
    solution = solution.to_text("csv").encode() if isinstance(solution, Track) else solution
    truth = truth.to_text("csv").encode() if isinstance(truth, Track) else truth
    source = _options.source(solution, "solution")
    figures, warnings = _native.compare(source, _options.truth(truth), bool(strict))
    warn(warnings)
    return dict(json.loads(figures))


def simulate(scenario: PathLike, output: PathLike, *, seed: int = 1) -> Path:
    """Writes `rover.obs`, `rover.nav` and `truth.csv` to the folder `output`, and returns that.

    The scenario is a built-in one, such as "urban", or a TOML file. A seed always gives the same files.
    """
    _native.simulate(os.fspath(scenario), os.fspath(output), seed)
    return Path(output)
