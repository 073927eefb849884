"""Prints the wall and CPU seconds of one step of FilterPy's plain two-mode IMM.

The model and readings are those of crates/nav-pvt/benches/steps.rs.
"""

import statistics
import time

import numpy as np
from filterpy.kalman import IMMEstimator, KalmanFilter

SIZE = 8
STEPS = 256
ROUNDS = 15


def mode(process_noise: float) -> KalmanFilter:
    kalman = KalmanFilter(dim_x=SIZE, dim_z=SIZE)
    kalman.F = np.eye(SIZE) + np.eye(SIZE, k=4)
    kalman.H = np.sin(np.outer(np.arange(SIZE) + 1, np.arange(SIZE) + 2))
    kalman.Q *= process_noise
    kalman.P *= 100.0
    return kalman


def main() -> None:
    count = np.arange(STEPS * SIZE)
    readings = 1.4 * np.sin(count * count) + 20.0 * (count % 17 == 0)
    chain = np.array([[0.95, 0.05], [0.05, 0.95]])
    imm = IMMEstimator([mode(0.01), mode(1.0)], np.array([0.5, 0.5]), chain)
    walls, cpus = [], []
    for _ in range(ROUNDS):
        wall, cpu = time.perf_counter(), time.process_time()
        for reading in readings.reshape(STEPS, SIZE):
            imm.predict()
            imm.update(reading)
        walls.append((time.perf_counter() - wall) / STEPS)
        cpus.append((time.process_time() - cpu) / STEPS)
    print(statistics.median(walls), statistics.median(cpus))


if __name__ == "__main__":
    main()
