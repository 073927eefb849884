"""Many recordings, on this machine's cores or on a Dask cluster."""

import csv
import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import _native, _options
from ._errors import Error, OptionError, warn
from ._options import PathLike
from ._table import Array, Table

if TYPE_CHECKING:
    from distributed import Client

# A recording's warnings, None if it was already finished, or why it failed.
_Outcome: TypeAlias = list[str] | BaseException | None


@dataclass(frozen=True)
class BatchResult:
    """What became of the recordings of a `batch`, by their names."""

    solved: list[str]
    skipped: list[str]
    """Those that an earlier run had finished."""
    failed: dict[str, str]
    """With the cause of each."""
    summary: Table
    """The rows of `summary.csv`."""

    def __repr__(self) -> str:
        counts = (
            f"{len(self.solved)} solved, {len(self.skipped)} skipped, {len(self.failed)} failed"
        )
        return f"<navfix.BatchResult: {counts}>"


def batch(
    folders: "PathLike | Iterable[PathLike]",
    output: PathLike,
    *,
    client: "Client | None" = None,
    jobs: int | None = None,
    format: str = "pos",
    no_base: bool = False,
    force: bool = False,
    **options: Any,
) -> BatchResult:
    """Solves every recording in or under `folders`, as `navfix batch` does, into the same files.

    A recording that fails does so alone, with a warning. One that is finished, by this function
    or by the command, is skipped unless its files or the options have changed.

    Args:
        folders: Recordings, or folders of recordings.
        output: The folder for the tracks and `summary.csv`.
        client: A Dask client. Its scheduler and its workers need this version of navfix, and the
            workers must see `folders` and `output` under the same paths. Without one, threads on
            this machine do the work.
        jobs: The number of those threads. By default it is the number of cores.
        format: The tracks' format.
        no_base: Ignore the recordings' base stations.
        force: Solve finished recordings again.
        options: Those of `solve` that name no file of a recording, such as `smooth` and `config`.
    """
    if jobs is not None and (client is not None or jobs < 1):
        raise OptionError("jobs must be at least 1, and is not for a Dask client")
    plan = {
        # Workers have working folders of their own.
        "output": os.path.abspath(output),
        "format": format,
        "no_base": bool(no_base),
        "force": bool(force),
        "options": _options.options(**options),
    }
    roots = [folders] if isinstance(folders, str | os.PathLike) else folders
    recordings = dict(_native.find_recordings(plan, [os.path.abspath(root) for root in roots]))
    work = list(recordings.values())
    outcomes = _on_threads(plan, work, jobs) if client is None else _on_dask(plan, work, client)
    solved, skipped, failed, warnings = [], [], {}, []
    try:
        for name, outcome in zip(recordings, outcomes, strict=True):
            if isinstance(outcome, BaseException):
                failed[name] = str(outcome)
                warnings.append(f"{name} failed: {outcome}")
            elif outcome is None:
                skipped.append(name)
            else:
                solved.append(name)
                warnings += [f"{name}: {text}" for text in outcome]
    finally:
        path = _native.write_summary(plan, work)
    warn(warnings)
    return BatchResult(solved, skipped, failed, _read_summary(path))


def _solve_recording(recording: str, plan: dict[str, Any]) -> _Outcome:
    try:
        return _native.solve_recording(plan, recording)
    except Error as error:
        # Raised, it would fill the worker's log with a traceback that adds nothing.
        return error


def _on_threads(plan: dict[str, Any], work: list[str], jobs: int | None) -> Iterator[_Outcome]:
    pool = ThreadPoolExecutor(jobs or os.cpu_count())
    try:
        yield from pool.map(lambda recording: _solve_recording(recording, plan), work)
    finally:
        pool.shutdown(cancel_futures=True)


def _on_dask(plan: dict[str, Any], work: list[str], client: Any) -> Iterator[_Outcome]:
    from distributed import wait

    # Not pure, since what a task does depends on the files as they are now.
    futures = client.map(_solve_recording, work, plan=plan, pure=False)
    try:
        wait(futures)
        sound = [future for future in futures if future.status != "error"]
        results = dict(zip(sound, client.gather(sound), strict=True))
        for recording, future in zip(work, futures, strict=True):
            if future in results:
                yield results[future]
            else:
                # It killed worker after worker, or a worker lacks navfix, so none left a record.
                error = future.exception()
                message = f"{type(error).__name__}: {error}"
                _native.record_failure(plan, recording, message)
                yield Error(message)
    finally:
        client.cancel(futures)


def _read_summary(path: Path) -> Table:
    def column(name: str, cells: list[str]) -> Array:
        if name in ("recording", "status", "message"):
            return np.array(cells, object if name == "message" else str)
        if name.endswith(("epochs", "fixes")):
            return np.array([int(cell) for cell in cells])
        return np.array([float(cell or "nan") for cell in cells])

    with open(path, newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    return Table({name: column(name, [row[at] for row in rows]) for at, name in enumerate(header)})
