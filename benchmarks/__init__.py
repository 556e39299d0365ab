"""Speed and memory targets, as ratios within one run. Run one as `python -m benchmarks.NAME`."""
