"""Marks and the antenna's height."""

import pickle
from collections.abc import Callable
from pathlib import Path

import navfix
import numpy as np
import pytest


def test_marks_are_a_table_with_the_values_of_the_command(
    command: Callable[..., str], files: list[Path], tmp_path: Path
) -> None:
    marks = tmp_path / "marks.csv"
    marks.write_text('name,gps_week,tow_s\n"Süd, 1",2304,274210.25\nlate,2304,279000\n', "utf-8")
    with pytest.warns(navfix.NavfixWarning, match=r"no position: 2 \(late\)"):
        track = navfix.solve(
            files, marks=marks.read_bytes(), mark_delay=0.5, events=tmp_path / "e.csv"
        )
    assert (track.marks.number.tolist(), track.marks.name.tolist()) == ([1], ["Süd, 1"])
    assert track.marks.tow_s[0] == 274210.75
    assert (track.summary["marks"], track.summary["mark_fixes"]) == (2, 1)
    written = command("solve", *files, "--marks", marks, "--mark-delay", 0.5, "--events", "-")
    assert f",{track.marks.lat_deg[0]:.9f}," in written
    assert f",{track.marks.lat_deg[0]:.9f}," in (tmp_path / "e.csv").read_text("utf-8")
    assert pickle.loads(pickle.dumps(track)) == track


def test_an_antenna_height_gives_the_ground(files: list[Path], track: navfix.Track) -> None:
    ground = navfix.solve(files, antenna_height=1.8)
    assert np.allclose(track.height_m - ground.height_m, 1.8, atol=2e-4)
    assert (track.point[0], ground.point[0], ground.frame[0]) == ("antenna", "ground", "WGS 84")
    assert len(track.marks) == 0
    with pytest.raises(navfix.OptionError, match="antenna_height"):
        navfix.solve(files, antenna_height="tall")
