"""FilterPy's unscented filter, as a peer.

It prints the wall and CPU seconds of one step, on the model of crates/nav-core/benches/unscented.rs.
With `--numbers` it prints the results that crates/nav-core/tests/it/unscented.rs expects.
"""

import math
import statistics
import sys
import time
from typing import Any, TypeAlias

import numpy as np
from filterpy.kalman import MerweScaledSigmaPoints, UnscentedKalmanFilter
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

BEACONS = np.array([[-90.0, 0.0], [0.0, 120.0], [100.0, 10.0], [20.0, -80.0]])
STEPS = 256
ROUNDS = 15


def moved(x: Array, dt: float) -> Array:
    east, north, speed, heading, turn = x
    east, north = (
        east + speed * math.sin(heading) * dt,
        north + speed * math.cos(heading) * dt,
    )
    return np.array([east, north, speed, heading + turn * dt, turn])


def ranges(x: Array) -> Array:
    return np.asarray(np.hypot(x[0] - BEACONS[:, 0], x[1] - BEACONS[:, 1]))


def build(alpha: float, beta: float, kappa: float) -> Any:  # noqa: ANN401
    points = MerweScaledSigmaPoints(5, alpha, beta, kappa)
    ukf = UnscentedKalmanFilter(5, 4, 1.0, ranges, moved, points)
    ukf.x = np.array([0.0, 0.0, 3.0, 0.0, 0.1])
    ukf.P *= 0.09
    ukf.Q *= 1e-3
    return ukf


def readings(count: int) -> list[Array]:
    truth, found = np.array([0.0, 0.0, 3.0, 0.0, 4 * math.tau / STEPS]), []
    for step in range(count):
        truth = moved(truth, 1.0)
        found.append(ranges(truth) + 1.4 * np.sin((4 * step + np.arange(4)) ** 2))
    return found


def print_numbers() -> None:
    for setting in [(1.0, 2.0, 0.0), (1.0, 0.0, 0.0), (0.1, 2.0, -2.0)]:
        ukf, means, covariances = build(*setting), [], []
        ukf.P = np.diag([900.0, 900.0, 1.0, 0.25, 0.01])
        ukf.R = 0.5 ** np.abs(np.subtract.outer(np.arange(4), np.arange(4)))
        for reading in readings(6):
            ukf.predict()
            # FilterPy would reuse the moved points, which lack the process noise.
            ukf.sigmas_f = ukf.points_fn.sigma_points(ukf.x, ukf.P)
            ukf.update(reading)
            means.append(ukf.x.copy())
            covariances.append(ukf.P.copy())
        smoothed, spreads, _ = ukf.rts_smoother(np.array(means), np.array(covariances))
        rows = [ukf.x, ukf.P[0], smoothed[0], spreads[0][0]]
        print(setting, np.round(rows, 9).tolist(), round(ukf.log_likelihood, 9))


def print_times() -> None:
    ukf, laps, walls, cpus = build(1.0, 2.0, 0.0), readings(STEPS), [], []
    for _ in range(ROUNDS):
        wall, cpu = time.perf_counter(), time.process_time()
        for reading in laps:
            ukf.predict()
            ukf.update(reading)
        walls.append((time.perf_counter() - wall) / STEPS)
        cpus.append((time.process_time() - cpu) / STEPS)
    print(statistics.median(walls), statistics.median(cpus))


if __name__ == "__main__":
    if "--numbers" in sys.argv:
        print_numbers()
    else:
        print_times()
