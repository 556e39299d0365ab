"""Options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_CONFIG = Path("leaveby.toml")

ConfigOption = Annotated[
    Path, typer.Option("--config", envvar="LEAVEBY_CONFIG", help="The configuration file.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
