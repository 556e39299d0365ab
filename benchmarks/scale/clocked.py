"""Run a command as of a set moment: `python clocked.py MOMENT COMMAND ...`.

faketime would do, but it upsets Python's timed waits, and threads then spin.
"""

import sys
from datetime import datetime
from importlib import import_module
from types import SimpleNamespace

if __name__ == "__main__":
    moment = datetime.fromisoformat(sys.argv.pop(1))
    import_module(f"jobs.cli.{sys.argv[1]}").datetime = SimpleNamespace(now=lambda _: moment)
    import_module("jobs.cli").main()
