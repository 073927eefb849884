"""`read`, `info`, `compare`, `simulate` and the navigator."""

import json
from pathlib import Path

import navfix
import numpy as np
import pytest
from conftest import Command


def test_read_gives_the_numbers_in_the_file(files: list[Path]) -> None:
    header, body = files[0].read_text().split("END OF HEADER")
    assert "C1C L1C D1C S1C" in header
    rows = [line for line in body.splitlines()[1:] if not line.startswith(">")]
    for source in (files[0], files[0].read_bytes()):
        table = navfix.read(source)
        assert table.satellite.tolist() == [row[:3] for row in rows]
        for index, name in enumerate(["pseudorange_m", "carrier_cycles", "doppler_hz", "cn0_dbhz"]):
            cells = [row[3 + 16 * index :][:14].strip() or "nan" for row in rows]
            np.testing.assert_array_equal(table[name], np.array(cells, float))
    assert (table.gps_week[0], table.signal[0]) == (2304, "1C")
    assert len(list(table.epochs())) == 60
    assert list(navfix.read(files[1]).epochs()) == []


def test_info_compare_and_simulate_are_the_commands(
    command: Command, drive: Path, track: navfix.Track, tmp_path: Path
) -> None:
    expected = [json.loads(line) for line in command("info", "--json", drive).splitlines()]
    assert navfix.info(drive) == expected
    assert navfix.info((drive / "rover.obs").read_bytes()) == [expected[1] | {"file": "<input>"}]

    track.write(solution := tmp_path / "t.csv")
    for truth, argument in [(drive / "truth.csv",) * 2, ((25.04, 121.54), "25.04,121.54")]:
        figures = json.loads(command("compare", "--json", solution, argument))
        del figures["solution"]
        assert navfix.compare(track, truth) == navfix.compare(solution, truth) == figures
    assert figures["v_rms"] is None
    assert navfix.compare(track, track)["h_rms"] == 0
    with pytest.raises(navfix.NoFixError, match="no fix has a truth"):
        navfix.compare(track, b"week,tow,lat,lon\n1,1,0,0\n1,2,0,0")

    command("simulate", "noise-free", "-o", tmp_path / "theirs", "--seed", 5)
    ours = navfix.simulate("noise-free", tmp_path / "ours", seed=5)
    assert (ours / "rover.obs").read_bytes() == (tmp_path / "theirs/rover.obs").read_bytes()
    with pytest.raises(navfix.InputError, match="urban"):
        navfix.simulate("rural", tmp_path)


@pytest.mark.parametrize("smooth", [False, True])
def test_a_navigator_gives_what_solve_gives(files: list[Path], smooth: bool) -> None:
    navigator = navfix.Navigator(files[1], smooth=smooth)
    fixes = [navigator.push(epoch) for epoch in navfix.read(files[0]).epochs()]
    expected = navfix.solve(files, smooth=smooth)
    assert navigator.track().to_text("csv") == expected.to_text("csv")
    assert str(navigator.track()).startswith("60 fixes")
    assert ([fix.lat_deg for fix in fixes] == expected.lat_deg.tolist()) != smooth


def test_a_navigator_takes_altered_measurements(files: list[Path]) -> None:
    navigator = navfix.Navigator(files[1].read_bytes())
    frame = navfix.read(files[0]).to_pandas()
    frame = frame.loc[frame.signal == "1C", ["gps_week", "tow_s", "satellite", "pseudorange_m"]]
    late = frame.satellite.iloc[0]
    frame.loc[frame.satellite == late, "pseudorange_m"] += 100
    for _, epoch in list(frame.groupby("tow_s"))[:20]:
        fix = navigator.push(epoch)
    signals = fix.diagnostics
    assert signals.residual_m[signals.satellite == late] == pytest.approx(100, abs=10)
    assert navigator.push(epoch) is None
    assert "not later" in navigator.no_fix_reason


def test_an_extra_sigma_weighs_a_pseudorange_down(files: list[Path]) -> None:
    def shift_m(extra_sigma_m: float) -> float:
        """How far the track moves when one satellite's ranges are made 30 m longer."""
        tracks = []
        for bias_m in (0, 30):
            navigator = navfix.Navigator(files[1], filter="ekf")
            for epoch in list(observations.epochs())[:10]:
                is_it = epoch["satellite"] == observations.satellite[0]
                epoch["pseudorange_m"] = epoch["pseudorange_m"] + bias_m * is_it
                navigator.push(epoch | {"extra_sigma_m": extra_sigma_m * is_it})
            tracks.append(navigator.track())
        return navfix.compare(*tracks)["h_rms"]

    observations = navfix.read(files[0])
    assert shift_m(200) < 0.1 * shift_m(0)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"satellite": ["G01", "X9"]}, "X9"),
        ({"signal": "L1"}, "L1"),
        ({"doppler_hz": [1, 2, 3]}, "doppler_hz"),
        ({"cn0_dbhz": "strong"}, "cn0_dbhz"),
        ({"tow_s": [1, 2]}, "one tow_s"),
        ({"tow_s": np.nan}, "tow_s is nan"),
    ],
)
def test_a_bad_epoch_is_refused_by_name(change: dict[str, object], words: str) -> None:
    epoch = {"gps_week": 2300, "tow_s": 1, "satellite": ["G01", "G02"], "pseudorange_m": [2e7, 2e7]}
    assert navfix.Navigator().push(epoch) is None
    with pytest.raises(navfix.OptionError, match=words):
        navfix.Navigator().push(epoch | change)
