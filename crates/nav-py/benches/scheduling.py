"""What Dask adds to a batch of 1,000 short simulated recordings, on two workers on loopback."""

import tempfile
import time
import warnings
from pathlib import Path

import navfix
from distributed import Client, LocalCluster

RECORDINGS = 1000
WORKERS = 2
SCENARIO = """
version = 1
description = "Ten seconds at rest"
start = 2024-03-06 04:10:00
duration_s = 10
noise = [{ sigma_m = 0.8 }]
trajectory = { latitude_deg = 25.04, longitude_deg = 121.54, height_m = 30, legs = [{ duration_s = 10 }] }
sky = { systems = "GEC" }
"""


def measure(label: str, tree: Path, output: Path, client: Client | None) -> None:
    """Prints times per recording. The scheduler is in this process, with the client."""

    def now() -> list[float]:
        workers = sum(client.run(time.process_time).values()) if client else 0.0
        return [time.perf_counter(), time.process_time(), workers]

    before = now()
    result = navfix.batch(tree, output, client=client, jobs=None if client else WORKERS)
    elapsed, here, workers = (
        1e3 * (b - a) / RECORDINGS for a, b in zip(before, now(), strict=True)
    )
    if result.failed:
        raise SystemExit(result.failed)
    print(
        f"{label}: {elapsed:.2f} ms elapsed; processor {here:.2f} ms here, {workers:.2f} ms in workers"
    )


def main() -> None:
    warnings.simplefilter("ignore", navfix.NavfixWarning)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (scenario := folder / "scenario.toml").write_text(SCENARIO)
        for seed in range(RECORDINGS):
            navfix.simulate(scenario, folder / f"tree/{seed}", seed=seed)
        for label in ("threads", "threads, all finished"):
            measure(label, folder / "tree", folder / "threads", None)
        cluster = LocalCluster(
            n_workers=WORKERS,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        )
        with cluster, Client(cluster) as client:
            navfix.batch(folder / "tree/0", folder / "warm", client=client)
            for label in ("Dask", "Dask, all finished"):
                measure(label, folder / "tree", folder / "dask", client)


if __name__ == "__main__":
    main()
