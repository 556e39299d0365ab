"""Shrink the CBC in this Python's environment to what python-mip loads. It may be run again.

The cbcbox wheel holds a debug build, which only CBCBOX_BUILD=debug selects. And since a wheel
cannot hold links, it has each library in full under each of its names.
"""

import filecmp
import shutil
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path


def slim(package: Path) -> None:
    for build in package.glob("cbc_dist_debug*"):
        shutil.rmtree(build)
    for folder in package.glob("cbc_dist*/lib"):
        for kept, copy in combinations(sorted(folder.glob("*.so*")), 2):
            if not (kept.is_symlink() or copy.is_symlink()) and filecmp.cmp(kept, copy, False):
                link = copy.with_name(".link")
                link.unlink(missing_ok=True)
                link.symlink_to(kept.name)
                link.replace(copy)  # in one step, so an interruption breaks nothing


if __name__ == "__main__" and (spec := find_spec("cbcbox")) and spec.origin:
    slim(Path(spec.origin).parent)
