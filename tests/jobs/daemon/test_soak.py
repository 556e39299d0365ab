import subprocess
import sys


def test_a_month_with_faults_restarts_and_a_clock_change(pytestconfig):
    # In a process of its own, which has its own clock and its own memory to measure.
    done = subprocess.run(
        [sys.executable, "-m", "benchmarks.soak", "--quick"],
        cwd=pytestconfig.rootpath,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout.count("| met |")) == (0, 6), done.stdout + done.stderr
