"""The manual's examples, and the docstrings."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import navfix
from conftest import REPOSITORY


def test_the_manuals_examples_run_in_order(tmp_path: Path) -> None:
    manual = (REPOSITORY / "docs/python.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    assert len(examples) >= 4
    # With -c, as in a notebook, Dask's workers have no main module to run again.
    ran = subprocess.run(
        [sys.executable, "-c", "\n".join(examples)],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=False,
        timeout=600,
    )
    assert ran.returncode == 0, ran.stderr
    assert (tmp_path / "tracks/summary.csv").exists()


def test_everything_public_has_a_docstring() -> None:
    for name in navfix.__all__:
        item = getattr(navfix, name)
        members = vars(item).items() if inspect.isclass(item) else []
        for label, member in [(name, item), *members]:
            assert label.startswith("_") or member.__doc__, f"{name}.{label}"


def test_only_numpy_is_imported() -> None:
    code = "import navfix, sys; assert not {'pandas', 'dask', 'distributed'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
