"""Cron's `collect` skips Typer, and must still mean the same."""

import json

import pytest

from jobs.collecting.simulated.server import SimulatedAMap
from tests.jobs.riverton import small_folder

IMPORTS_SHOWN = {"PYTHONPROFILEIMPORTTIME": "1"}


def test_a_cron_line_polls_without_typer(tmp_path, leaveby):
    (root := tmp_path / "commute").mkdir()
    with SimulatedAMap() as provider:
        folder = small_folder(root, provider.url)
        runs = [
            leaveby("collect", cwd=root, env=IMPORTS_SHOWN),
            leaveby("collect", "--force", "--config", root, cwd=tmp_path, env=IMPORTS_SHOWN),
            leaveby("collect", "--force", env=IMPORTS_SHOWN | {"LEAVEBY_CONFIG": str(root)}),
        ]
    assert [poll.status for poll in folder.store.polls()] == ["ok"] * 3
    assert all("requests" in run.stderr and "typer" not in run.stderr for run in runs)


@pytest.mark.parametrize("options", [(), ("--config", "elsewhere.toml")])
def test_it_fails_as_it_does_with_typer(tmp_path, leaveby, options):
    plain, parsed = (
        leaveby("collect", *options, *more, cwd=tmp_path) for more in [(), ("--log-format=text",)]
    )
    assert "No configuration at" in plain.stderr
    assert (plain.returncode, plain.stderr) == (parsed.returncode, parsed.stderr)


def test_the_log_format_of_the_environment_still_counts(tmp_path, leaveby):
    done = leaveby("collect", cwd=tmp_path, env={"LEAVEBY_LOG_FORMAT": "json"})
    assert json.loads(done.stderr)["level"] == "error"
