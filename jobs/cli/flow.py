"""`leaveby flow`."""

from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import JsonOption
from jobs.cli.solve import (
    ArrayOption,
    EncodingOption,
    NetworkArgument,
    RadiusOption,
    SamplesArgument,
)


def command(
    network: NetworkArgument,
    samples: SamplesArgument,
    supplies: Annotated[
        Path,
        typer.Argument(
            metavar="SUPPLIES", help="A table of node_id and supply; a demand is negative."
        ),
    ],
    radius: RadiusOption = 0,
    capacities: Annotated[
        Path | None,
        typer.Option(
            help="A table of arc_id and capacity, for the arcs whose capacity it changes.",
            show_default="the network's own",
        ),
    ] = None,
    array: ArrayOption = None,
    encoding: EncodingOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the flow with the least worst-case expected cost, from samples of unit costs.

    Example: leaveby flow arcs.csv samples.csv supplies.csv --radius 5
    """
    from jobs.tasks.solving import Problem, print_flow

    problem = Problem.read(network, samples, array=array, encoding=encoding)
    print_flow(problem, supplies, capacities, radius=radius, as_json=as_json)
