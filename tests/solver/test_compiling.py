import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import solver

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs user ids")

RUN = """
import solver, solver.dijkstra
assert solver.shortest_path(solver.Graph("a", "b"), [3], "a", "b").value == 3
print("cached" if solver.dijkstra._grow.stats.cache_hits else "compiled")
"""


@pytest.fixture
def run_read_only(tmp_path):
    """Files stand where the cache folders would go, which stops even root from writing there."""
    package = shutil.copytree(
        Path(solver.__file__).parent, tmp_path / "solver", ignore=lambda *_: ["__pycache__"]
    )
    (package / "__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)}
    return lambda: subprocess.check_output(
        [sys.executable, "-c", RUN], cwd=tmp_path, env=environment, text=True
    ).strip()


def test_a_read_only_install_compiles_once(run_read_only):
    assert [run_read_only(), run_read_only()] == ["compiled", "cached"]


def test_a_folder_that_others_may_write_holds_no_code(run_read_only, tmp_path):
    folder = tmp_path / f"leaveby-numba-{os.getuid()}"
    folder.mkdir()
    folder.chmod(0o777)
    assert run_read_only() == "compiled"
    assert not any(folder.iterdir())
