"""`solve` against the command, and `read` against georinex: speed.py NAVFIX OBSERVATIONS NAVIGATION.

Build the command and the package with the same profile. It fails if a target is missed.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable

import georinex
import navfix

ROUNDS = 7
MOST_SOLVE_RATIO = 1.2
LEAST_READ_RATIO = 50


def seconds(work: Callable[[], object]) -> tuple[float, float]:
    """Elapsed time, and processor time with that of child processes."""

    def now() -> tuple[float, float]:
        children = os.times()
        return time.perf_counter(), time.process_time() + children[2] + children[3]

    before = now()
    work()
    after = now()
    return after[0] - before[0], after[1] - before[1]


def best(rounds: list[tuple[float, float]]) -> tuple[float, float]:
    return min(one[0] for one in rounds), min(one[1] for one in rounds)


def ratio(label: str, first: tuple[float, float], second: tuple[float, float]) -> float:
    for kind, above, below in zip(("elapsed", "processor"), first, second, strict=True):
        print(f"{label}, {kind} time: {above:.3f} s / {below:.3f} s = {above / below:.2f}")
    return first[1] / second[1]


def main(program: str, observations: str, navigation: str) -> bool:
    warnings.simplefilter("ignore")
    inputs = [observations, navigation]
    with tempfile.TemporaryDirectory() as folder:
        command = [program, "solve", *inputs, "--quiet", "-o", f"{folder}/track.csv"]
        # Both end with every column: the command in a file, the package as arrays.
        rounds = [
            (
                seconds(lambda: navfix.solve(inputs).lat_deg),
                seconds(lambda: subprocess.run(command, check=True)),
            )
            for _ in range(ROUNDS)
        ]
    solving = ratio(
        "solve / command", best([one[0] for one in rounds]), best([one[1] for one in rounds])
    )
    ours = best([seconds(lambda: navfix.read(observations)) for _ in range(ROUNDS)])
    reading = ratio("georinex / read", seconds(lambda: georinex.load(observations)), ours)
    return solving <= MOST_SOLVE_RATIO and reading >= LEAST_READ_RATIO


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    sys.exit(0 if main(*sys.argv[1:]) else "a target was missed")
