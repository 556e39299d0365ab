import logging

import pytest
from typer.testing import CliRunner

from jobs.cli.app import build_app

FILES = {
    "arcs.csv": """arc_id,from,to,name,cost,length_m,capacity
bridge,home,office,[bold]Old Bridge,0,900,10
007,home,ring,Ring Road,1,300,
ring,ring,office,Ring Road,2,400,
""",
    "samples.csv": "ring,bridge,007\n11,10,5\n12,11,5\n12,12,6\n14,27,6\n",
    "supplies.csv": "node_id,supply\nhome,25\noffice,-25\n",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command beside the usual files, some of them replaced by `files`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger(), "handlers", [])

    def invoke(line, files=None):
        for name, text in (FILES | (files or {})).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        return CliRunner().invoke(build_app(line.split()[:1]), line.split())

    return invoke
