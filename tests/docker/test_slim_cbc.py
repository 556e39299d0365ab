import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import cbcbox
import pytest

SCRIPT = Path(__file__).parents[2] / "docker" / "slim_cbc.py"
SOLVE = """
import cbcbox, mip
model = mip.Model(solver_name=mip.CBC)
model.verbose = 0
model.objective = whole = model.add_var(var_type=mip.INTEGER)
model += 2 * whole >= 5
model.optimize()
print(model.objective_value, cbcbox.__file__)
"""


def test_only_debug_builds_go_and_only_equal_libraries_are_linked(tmp_path):
    libraries = {
        "libCbc.so": "cbc",
        "libCbc.so.0": "cbc",
        "libCbc.so.0.0": "cbc",
        "libClp.so": "clp",
    }
    for build in ("cbc_dist", "cbc_dist_debug_avx2"):
        (tmp_path / build / "lib").mkdir(parents=True)
        for name, content in libraries.items():
            (tmp_path / build / "lib" / name).write_text(content)
    for _ in range(2):
        runpy.run_path(SCRIPT)["slim"](tmp_path)
    left = list(tmp_path.glob("*/lib/*"))
    assert {path.name: path.read_text() for path in left} == libraries
    assert sorted(path.name for path in left if not path.is_symlink()) == ["libCbc.so", "libClp.so"]


@pytest.mark.parametrize("build", ["", "generic"])
def test_the_real_cbc_still_solves(tmp_path, build):
    copy, skipped = tmp_path / "cbcbox", shutil.ignore_patterns("*debug*", "include")
    shutil.copytree(Path(cbcbox.__file__).parent, copy, symlinks=True, ignore=skipped)
    env = os.environ | {"PYTHONPATH": str(tmp_path), "CBCBOX_BUILD": build}
    subprocess.run([sys.executable, SCRIPT], env=env, check=True)
    assert any(path.is_symlink() for path in copy.glob("*/lib/*"))
    printed = subprocess.check_output([sys.executable, "-c", SOLVE], env=env, text=True)
    assert printed.splitlines()[-1] == f"3.0 {copy / '__init__.py'}"
    shutil.rmtree(copy)
