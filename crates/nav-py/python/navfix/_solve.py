"""From logs to a track."""

import datetime
from collections.abc import Iterable

from . import _native, _options
from ._errors import OptionError, warn
from ._options import Config, PathLike, Position, Source, Sources, Time
from ._track import Track


def solve(
    inputs: Sources,
    *,
    smooth: bool = False,
    base: "Sources | None" = None,
    base_position: "Position | None" = None,
    rtk: bool = False,
    ppp: bool = False,
    truth: "Source | Position | None" = None,
    antenna_height: float | str | None = None,
    marks: "Source | None" = None,
    mark_delay: float = 0.0,
    photos: "PathLike | None" = None,
    config: "Config | None" = None,
    filter: str | None = None,
    motion: str | None = None,
    systems: str | Iterable[str] | None = None,
    elevation_mask: float | None = None,
    start: "Time | None" = None,
    end: "Time | None" = None,
    exclude: str | Iterable[str] = (),
    download: bool = False,
    download_from: str | None = None,
    date: str | datetime.date | None = None,
    strict: bool = False,
    name: str | None = None,
    output: "PathLike | None" = None,
    format: str | None = None,
    diagnostics: "PathLike | None" = None,
    report: "PathLike | None" = None,
    events: "PathLike | None" = None,
) -> Track:
    """Computes a track, as `navfix solve` does. Other threads run meanwhile, and Ctrl-C stops it.

    Args:
        inputs: Observations and navigation data, in any order: files, folders, or a file's bytes.
            One may be a live source, such as "tcp://HOST:PORT"; `end` or Ctrl-C then ends the
            run, and the track so far is returned.
        smooth: Use later observations too.
        base: A base station's observations.
        base_position: Its antenna, as (latitude, longitude, ellipsoidal height) in degrees and
            metres, or a file that holds that. By default it is the one that its data states.
        rtk: Use carrier phase against the base, for centimetres.
        ppp: Use carrier phase with precise orbits and clocks among the inputs, for centimetres with no base.
        truth: A track or a point to score against. The score is `summary["figures"]`.
        antenna_height: Give positions of the point this many metres below the antenna. "header"
            takes the height from the rover's RINEX header.
        marks: DJI's .MRK or a table of times, in place of the log's marks. Their positions are
            the track's `marks`.
        mark_delay: Seconds to add to each mark's time, for a camera that exposes late.
        photos: A folder whose photos name the marks, in order.
        config: A configuration file, or a mapping of its settings. The next four override it.
        filter: Such as "ekf" or "imm-vbhekf".
        motion: How the antenna moves, such as "static" or "pedestrian".
        systems: Constellations, as "GE" or ["gps", "galileo"].
        elevation_mask: Leave out satellites below this, in degrees.
        start: Leave out earlier epochs. A string as the command takes it, (week, seconds), or a
            datetime, which is GPS time unless it has a zone. A numpy datetime is UTC.
        end: Leave out later epochs.
        exclude: Satellites to leave out, as "G07,E14" or a list.
        download: Fetch the navigation data. Nothing touches the network without it.
        download_from: Fetch it from this mirror only.
        date: The day of a log that does not state its week, such as RTCM 3.
        strict: Raise at damage that would be a warning.
        name: What the outputs call the track. By default it is the first input's name.
        output: Also write the track here.
        format: Its format. By default it goes by the extension.
        diagnostics: Also write a CSV row for each signal here.
        report: Also write the HTML report here.
        events: Also write the marks' positions here. A file named geo.txt is OpenDroneMap's.

    Raises:
        InputError, OutputError, OptionError, NoFixError: With the file and the cause.
    """
    request = {
        "inputs": _options.sources(inputs, "input"),
        "base": _options.sources(base, "base"),
        "base_position": None
        if base_position is None
        else _options.position(base_position, "base_position"),
        "truth": None if truth is None else _options.truth(truth),
        "marks": None if marks is None else _options.source(marks, "marks"),
        "photos": _options.path(photos),
        "events": _options.path(events),
        "name": name,
        "output": _options.path(output),
        "format": format,
        "diagnostics": _options.path(diagnostics),
        "report": _options.path(report),
    }
    if rtk and not request["base"]:
        raise OptionError("rtk needs a base")
    options = _options.options(
        config=config,
        filter=filter,
        motion=motion,
        systems=systems,
        elevation_mask=elevation_mask,
        smooth=smooth,
        date=date,
        strict=strict,
        rtk=rtk,
        ppp=ppp,
        start=start,
        end=end,
        exclude=exclude,
        antenna_height=antenna_height,
        mark_delay=mark_delay,
        download=download,
        download_from=download_from,
    )
    warnings: list[str] = []
    try:
        return Track(_native.solve(request, options, warnings))
    finally:
        warn(warnings)
