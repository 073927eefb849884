"""Simulated recordings, and the command that the package is held against."""

import os
import subprocess
from collections.abc import Callable
from pathlib import Path

import navfix
import pytest

REPOSITORY = Path(__file__).resolve().parents[3]
Command = Callable[..., str]


@pytest.fixture(scope="session")
def command() -> Command:
    """Runs `navfix`, and returns what it prints. NAVFIX names the program."""
    default = REPOSITORY / "target/debug" / ("navfix.exe" if os.name == "nt" else "navfix")
    program = Path(os.environ.get("NAVFIX", default)).resolve()
    assert program.exists(), f"{program} is missing: run `cargo build -p navfix`"

    def run(*arguments: object, code: int = 0) -> str:
        ran = subprocess.run(
            [program, *map(str, arguments)], capture_output=True, text=True, check=False
        )
        assert ran.returncode == code, ran.stderr
        return ran.stdout

    return run


@pytest.fixture(scope="session")
def simulate(command: Command, tmp_path_factory: pytest.TempPathFactory) -> Callable[..., Path]:
    """Writes the first `seconds` of the city drive to a folder."""
    urban = command("simulate", "urban", "--print")

    def write(folder: Path, seconds: int, seed: int = 1) -> Path:
        scenario = tmp_path_factory.mktemp("scenario") / "drive.toml"
        scenario.write_text(urban.replace("duration_s = 600", f"duration_s = {seconds}"))
        command("simulate", scenario, "-o", folder, "--seed", seed)
        return folder

    return write


@pytest.fixture(scope="session")
def drive(simulate: Callable[..., Path], tmp_path_factory: pytest.TempPathFactory) -> Path:
    return simulate(tmp_path_factory.mktemp("drive"), 60)


@pytest.fixture(scope="session")
def files(drive: Path) -> list[Path]:
    return [drive / "rover.obs", drive / "rover.nav"]


@pytest.fixture(scope="session")
def track(drive: Path, files: list[Path]) -> navfix.Track:
    return navfix.solve(files, truth=drive / "truth.csv")
