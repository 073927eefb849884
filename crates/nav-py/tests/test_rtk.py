"""RTK, against the command."""

import pickle
from pathlib import Path

import navfix
from conftest import Command


def test_rtk_gives_the_commands_numbers(command: Command, tmp_path: Path) -> None:
    drive = navfix.simulate("rtk", tmp_path)
    files = [drive / "rover.obs", drive / "rover.nav"]
    base, position = drive / "base.obs", drive / "base_position.txt"
    track = navfix.solve(files, base=base, base_position=position, rtk=True)
    flags = ["--base", base, "--base-position", position, "--rtk", "--format", "csv"]
    assert track.to_text("csv") == command("solve", *files, *flags)
    assert (track.quality == "fixed").sum() == track.summary["fixed_fixes"] > len(track) / 2
    assert pickle.loads(pickle.dumps(track)) == track
