"""Batches on threads, and on a Dask scheduler with worker processes on loopback."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

import navfix
import pytest
from conftest import Command
from distributed import Client, LocalCluster, Worker, WorkerPlugin

NAMES = [f"drive{number}" for number in range(8)]


@pytest.fixture(scope="module")
def tree(simulate: Callable[..., Path], tmp_path_factory: pytest.TempPathFactory) -> Path:
    root = tmp_path_factory.mktemp("tree")
    for seed, name in enumerate([*NAMES, "bad"]):
        simulate(root / name, 20, seed)
    (root / "bad/rover.nav").unlink()
    return root


@pytest.fixture(scope="module")
def client() -> Iterator[Client]:
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        yield client


def outputs(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def expected(
    command: Command, tree: Path, tmp_path_factory: pytest.TempPathFactory
) -> dict[str, bytes]:
    command("batch", tree, "-o", out := tmp_path_factory.mktemp("expected"), "--smooth", code=4)
    return outputs(out)


@pytest.mark.parametrize("on_dask", [False, True])
def test_a_bad_recording_fails_alone_and_a_second_run_skips(
    tree: Path, expected: dict[str, bytes], client: Client, tmp_path: Path, on_dask: bool
) -> None:
    def run(**options: bool) -> navfix.BatchResult:
        return navfix.batch(tree, tmp_path, client=client if on_dask else None, **options)

    with pytest.warns(navfix.NavfixWarning, match="bad failed: no navigation data"):
        result = run(smooth=True)
    assert (result.solved, list(result.failed)) == (NAMES, ["bad"])
    assert result.summary.fixes.tolist() == [0] + [20] * len(NAMES)
    assert outputs(tmp_path) == expected
    written = (tmp_path / "drive0.pos").stat().st_mtime_ns
    assert run(smooth=True).skipped == NAMES
    assert (tmp_path / "drive0.pos").stat().st_mtime_ns == written
    assert run(smooth=True, force=True).solved == NAMES
    assert run().solved == NAMES


def test_what_the_command_finished_is_skipped(command: Command, tree: Path, tmp_path: Path) -> None:
    command("batch", tree / "drive3", "-o", tmp_path)
    assert navfix.batch([tree], tmp_path, jobs=1).skipped == ["drive3"]


def test_solve_can_be_submitted(client: Client, files: list[Path]) -> None:
    assert client.submit(navfix.solve, files, smooth=True).result() == navfix.solve(
        files, smooth=True
    )
    with pytest.raises(navfix.NoFixError, match="navigation data"):
        client.submit(navfix.solve, files[0]).result()


def kill_workers_at(client: Client, recording: str, deaths: Path, most: int) -> None:
    """Makes a worker die as it starts on `recording`, up to `most` times in all."""

    class Killer(WorkerPlugin):
        name = "killer"

        def setup(self, worker: Worker) -> None:
            self.worker = worker

        def transition(self, key: object, start: str, finish: str, **_: object) -> None:
            if finish != "executing" or deaths.stat().st_size >= most:
                return
            if recording in str(self.worker.state.tasks[key].run_spec.args):
                deaths.write_text(deaths.read_text() + "x")
                os._exit(1)

    deaths.touch()
    client.register_plugin(Killer())


def test_a_killed_worker_loses_nothing(
    tree: Path, expected: dict[str, bytes], client: Client, tmp_path: Path
) -> None:
    kill_workers_at(client, "drive5", tmp_path / "deaths", 1)
    result = navfix.batch(tree, tmp_path / "out", client=client, smooth=True)
    assert (tmp_path / "deaths").read_text() == "x"
    assert sorted(result.solved + result.skipped) == NAMES
    assert outputs(tmp_path / "out") == expected


def test_a_recording_that_kills_every_worker_is_recorded_as_failed(
    tree: Path, client: Client, tmp_path: Path
) -> None:
    kill_workers_at(client, "drive5", tmp_path / "deaths", 100)
    result = navfix.batch(tree / "drive5", tmp_path / "out", client=client)
    assert "KilledWorker" in result.failed["drive5"]
    assert result.summary.status.tolist() == ["failed"]
    client.unregister_worker_plugin("killer")
