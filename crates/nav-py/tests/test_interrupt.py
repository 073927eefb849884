"""The GIL and Ctrl-C. Each test waits for a sign that the solver is at work, never for a time."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

import navfix
import pytest

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs named pipes and signals")


def test_other_threads_run_while_solving(files: list[Path], tmp_path: Path) -> None:
    # The pipe holds less than the file, so with the GIL held neither side could go on.
    os.mkfifo(pipe := tmp_path / "pipe")
    assert files[0].stat().st_size > 65_536
    data = files[0].read_bytes()

    def feed() -> None:
        with open(pipe, "wb", buffering=0) as out:
            out.writelines(data[start : start + 1000] for start in range(0, len(data), 1000))

    threading.Thread(target=feed, daemon=True).start()
    assert len(navfix.solve([pipe, files[1]])) == 60


def interrupt(code: str, is_at_work: Callable[[], bool]) -> subprocess.CompletedProcess[str]:
    # A shell starts background jobs with Ctrl-C ignored.
    setup = "import navfix, signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", setup + code], text=True, **pipes) as child:
        try:
            for _ in range(12_000):
                if is_at_work() or child.poll() is not None:
                    break
                time.sleep(0.01)
            child.send_signal(signal.SIGINT)
            out, errors = child.communicate(timeout=120)
        finally:
            child.kill()
    return subprocess.CompletedProcess(code, child.returncode, out, errors)


def test_ctrl_c_stops_a_run_and_leaves_no_output(
    simulate: Callable[..., Path], tmp_path: Path
) -> None:
    drive = simulate(tmp_path / "long", 20_000)
    (out := tmp_path / "out").mkdir()
    code = f"navfix.solve({str(drive)!r}, smooth=True, output={str(out / 't.pos')!r})"
    ran = interrupt(code, lambda: any(out.iterdir()))
    assert ran.stderr.endswith("KeyboardInterrupt\n")
    assert not any(out.iterdir())


def test_ctrl_c_ends_a_live_run_with_its_track(files: list[Path], tmp_path: Path) -> None:
    out = tmp_path / "t.pos"
    with socket.create_server(("127.0.0.1", 0)) as server:
        clients = []

        def serve() -> None:
            clients.append(server.accept()[0])
            clients[0].sendall(files[0].read_bytes())

        threading.Thread(target=serve, daemon=True).start()
        inputs = [f"tcp://127.0.0.1:{server.getsockname()[1]}", str(files[1])]
        code = f"print(len(navfix.solve({inputs!r}, output={str(out)!r})))"
        ran = interrupt(code, lambda: out.exists() and out.read_text().count("\n") > 30)
        clients[0].close()
    assert ran.returncode == 0, ran.stderr
    assert 25 < int(ran.stdout) <= 60
