"""`solve` and its track, against the command."""

import datetime
import gzip
import http.server
import inspect
import io
import logging
import pickle
import re
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import navfix
import numpy as np
import pandas
import pytest
from conftest import Command

FORMATS = ["pos", "csv", "nmea", "gpx", "kml", "geojson"]


def test_solve_has_every_option_of_the_command(command: Command) -> None:
    flags = set(re.findall(r"^ +(?:-\w, )?--([a-z-]+)", command("solve", "--help"), re.MULTILINE))
    wanted = {flag.replace("-", "_") for flag in flags} - {"help", "version", "quiet"}
    assert len(wanted) > 10
    assert wanted <= set(inspect.signature(navfix.solve).parameters)


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"smooth": True}, "--smooth"),
        ({"filter": "EKF"}, "--filter ekf"),
        ({"motion": "pedestrian"}, "--motion pedestrian"),
        ({"systems": ["gps", "galileo"]}, "--systems GE"),
        (
            {"start": (2304, 274_220), "end": datetime.time(4, 10, 40)},
            "--start 04:10:20 --end 04:10:40",
        ),
        ({"start": np.datetime64("2024-03-06T04:10:02")}, "--start 04:10:20"),
        ({"end": datetime.datetime.fromisoformat("2024-03-06T05:10:02+01:00")}, "--end 04:10:20"),
        ({"exclude": [f"g{n}" for n in range(1, 9)]}, "--exclude G01,G02,G03,G04,G05,G06,G07,G08"),
        ({"elevation_mask": 30}, "--elevation-mask 30"),
        (
            {"config": {"elevation_mask_deg": np.float32(30), "filter": "ekf"}},
            "--elevation-mask 30 --filter ekf",
        ),
    ],
)
def test_an_option_gives_the_commands_numbers(
    command: Command, files: list[Path], track: navfix.Track, options: dict[str, Any], flags: str
) -> None:
    text = navfix.solve(files, **options).to_text("csv")
    assert text == command("solve", *files, "--format", "csv", *flags.split())
    assert text != track.to_text("csv")


def test_a_base_gives_the_commands_numbers(
    command: Command, simulate: Callable[..., Path], tmp_path: Path
) -> None:
    # The drive stands at its start for 20 s.
    rover, base = (simulate(tmp_path / str(seed), 15, seed) for seed in (1, 2))
    observations = base / "rover.obs"
    track = navfix.solve(rover, base=observations.read_bytes(), base_position=(25.04, 121.54, 30))
    flags = ["--base", observations, "--base-position", "25.04,121.54,30"]
    assert track.to_text() == command("solve", rover, *flags)
    assert track.quality[-1] == "dgps"

    navigator = navfix.Navigator(rover, base_position=np.array([25.04, 121.54, 30]))
    for ours, theirs in zip(*(navfix.read(one).epochs() for one in (rover, base)), strict=True):
        navigator.push_base(theirs)
        navigator.push(ours)
    assert navigator.track().to_text() == track.to_text()


def test_a_track_writes_what_the_command_writes(
    command: Command, drive: Path, files: list[Path], track: navfix.Track, tmp_path: Path
) -> None:
    for format in FORMATS:
        track.write(tmp_path / f"ours.{format}")
        command("solve", *files, "-o", tmp_path / f"theirs.{format}")
    track.write(tmp_path / "ours.html")
    track.write(tmp_path / "ours.signals", "diagnostics")
    others = ["--report", tmp_path / "theirs.html", "--diagnostics", tmp_path / "theirs.signals"]
    command("solve", *files, "--truth", drive / "truth.csv", *others)
    for kind in [*FORMATS, "html", "signals"]:
        assert (tmp_path / f"ours.{kind}").read_bytes() == (
            tmp_path / f"theirs.{kind}"
        ).read_bytes()


def test_solve_writes_the_outputs_that_it_is_given(files: list[Path], tmp_path: Path) -> None:
    paths = {name: tmp_path / name for name in ("output", "diagnostics", "report")}
    track = navfix.solve(files, format="gpx", name="Tuesday", **paths)
    assert "<name>Tuesday</name>" in paths["output"].read_text()
    for path, format in zip(paths.values(), ["gpx", "diagnostics", "html"], strict=True):
        assert path.read_bytes() == track.to_text(format).encode()


def test_the_columns_are_the_csvs(track: navfix.Track) -> None:
    for table, format in [(track, "csv"), (track.diagnostics, "diagnostics")]:
        expected = pandas.read_csv(io.StringIO(track.to_text(format)), dtype={"exclusion": str})
        if format == "csv":
            expected["utc"] = pandas.to_datetime(expected["utc"]).dt.as_unit("ms")
        else:
            expected["exclusion"] = expected["exclusion"].fillna("")
        pandas.testing.assert_frame_equal(table.to_pandas(), expected, rtol=1e-15, atol=0)
    assert len(track) == len(track.lat_deg) == track.summary["fixes"] == 60
    assert dict(track)["quality"][0] == "single"
    assert track.summary["figures"]["h_rms"] < 10
    assert str(track).startswith("60 fixes from 60 epochs")
    with pytest.raises(KeyError, match="lat_deg"):
        track["latitude"]


def test_bytes_and_folders_give_what_files_give(
    drive: Path, files: list[Path], track: navfix.Track
) -> None:
    for inputs in [
        drive,
        [path.read_bytes() for path in files],
        (files[1], bytearray(files[0].read_bytes())),
    ]:
        assert navfix.solve(inputs).to_text() == track.to_text()


def test_a_track_and_an_error_pickle_without_loss(track: navfix.Track) -> None:
    copy = pickle.loads(pickle.dumps(track))
    assert copy == track
    assert copy.to_text("html") == track.to_text("html")
    assert pickle.loads(pickle.dumps(navfix.solve)) is navfix.solve
    assert pickle.loads(pickle.dumps(track.diagnostics)).columns == track.diagnostics.columns
    error = pickle.loads(pickle.dumps(navfix.InputError("a.obs: cause")))
    assert (type(error), str(error)) == (navfix.InputError, "a.obs: cause")


def test_a_pickle_of_another_version_is_refused(track: navfix.Track) -> None:
    other = re.sub(r"\d", "9", navfix.__version__)
    with pytest.raises(navfix.Error, match=f"pickled by navfix {other}"):
        pickle.loads(pickle.dumps(track).replace(navfix.__version__.encode(), other.encode()))


def test_a_notebook_gets_the_report_with_names_as_text(files: list[Path]) -> None:
    shown = navfix.solve(files, name='"><b>')._repr_html_()
    assert shown.count("<") == 4
    assert "60 fixes" in shown and "&lt;canvas" in shown


def test_errors_name_the_file_and_the_cause(
    files: list[Path], track: navfix.Track, tmp_path: Path
) -> None:
    (tmp_path / "bad.toml").write_text("filtr = 'ekf'")
    for inputs, options, kind, words in [
        (tmp_path / "absent.obs", {}, navfix.InputError, "absent.obs"),
        ([files[1], b"not GNSS data at all\n"], {}, navfix.InputError, "<input 2>"),
        (files[0], {}, navfix.NoFixError, "navigation data"),
        ([], {}, navfix.OptionError, "no input"),
        (files, {"motion": "flying"}, navfix.OptionError, "motion: .*flying"),
        (files, {"elevation_mask": 100}, navfix.OptionError, "elevation_mask"),
        (files, {"config": tmp_path / "bad.toml"}, navfix.OptionError, "bad.toml: line 1"),
        (files, {"date": "yesterday"}, navfix.OptionError, "date"),
        (files, {"base": files[0], "base_position": (95, 0, 0)}, navfix.OptionError, "latitude"),
        (files, {"output": files[0]}, navfix.OptionError, "rover.obs"),
        (files, {"output": tmp_path / "no" / "t.pos"}, navfix.OutputError, "t.pos"),
        (files, {"rtk": True}, navfix.OptionError, "needs a base"),
        (files, {"exclude": "G07,X1"}, navfix.OptionError, "exclude: .*X1"),
        (7, {}, TypeError, "path or bytes"),
    ]:
        with pytest.raises(kind, match=words):
            navfix.solve(inputs, **options)
    with pytest.raises(navfix.OptionError, match="t.kmz"):
        track.write(tmp_path / "t.kmz")


def test_damage_is_a_warning_at_the_callers_line_unless_strict(files: list[Path]) -> None:
    cut = [files[0].read_bytes()[:-100], files[1]]
    with pytest.warns(navfix.NavfixWarning, match="<input 1>") as caught:
        track = navfix.solve(cut)
    assert [str(one.message) for one in caught] == track.warnings
    assert caught[0].filename == __file__
    with pytest.raises(navfix.InputError, match="<input 1>"):
        navfix.solve(cut, strict=True)


def test_navigation_data_comes_from_a_mirror(
    files: list[Path],
    track: navfix.Track,
    tmp_path: Path,
    monkeypatch: pytest.MonkeyPatch,
    caplog: pytest.LogCaptureFixture,
) -> None:
    class Mirror(http.server.BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.end_headers()
            self.wfile.write(gzip.compress(files[1].read_bytes()))

    monkeypatch.setenv("NAVFIX_CACHE", str(tmp_path))
    with http.server.HTTPServer(("127.0.0.1", 0), Mirror) as server, caplog.at_level(logging.INFO):
        threading.Thread(target=server.serve_forever, daemon=True).start()
        fetched = navfix.solve(files[0], download_from=f"http://127.0.0.1:{server.server_port}")
        server.shutdown()
    assert fetched.to_text() == track.to_text()
    assert "BRDC00IGS_R_20240660000" in caplog.text
