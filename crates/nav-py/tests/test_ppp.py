"""PPP, against the command."""

import pickle
from pathlib import Path

import navfix
from conftest import Command


def test_ppp_gives_the_commands_numbers(command: Command, tmp_path: Path) -> None:
    station = navfix.simulate("ppp", tmp_path)
    files = [station / "rover.obs", station / "rover.nav", station / "products"]
    track = navfix.solve(files, ppp=True, motion="static", elevation_mask=12)
    flags = ["--ppp", "--motion", "static", "--elevation-mask", "12", "--format", "csv"]
    assert track.to_text("csv") == command("solve", *files, *flags)
    assert (track.quality == "ppp").sum() == track.summary["ppp_fixes"] == len(track)
    assert pickle.loads(pickle.dumps(track)) == track
