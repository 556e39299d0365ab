"""`leaveby solve`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from jobs.cli.options import JsonOption

NetworkArgument = Annotated[
    Path,
    typer.Argument(metavar="NETWORK", help="The arcs: a table, TNTP, GMNS, GeoJSON or GraphML."),
]
SamplesArgument = Annotated[
    Path,
    typer.Argument(
        metavar="SAMPLES",
        help="A row for each sample and a column for each arc: a table by arc id, .npy or .npz.",
    ),
]
ArrayOption = Annotated[
    str | None, typer.Option(help="Which array to use, if an .npz file holds several.")
]
RadiusOption = Annotated[
    float, typer.Option(help="The ball's radius, in the samples' unit. 0 trusts them as they are.")
]
EncodingOption = Annotated[
    str | None, typer.Option(help="The code page of files that are not Unicode, such as gbk.")
]


def command(
    network: NetworkArgument,
    samples: SamplesArgument,
    origin: Annotated[str, typer.Option("--from", help="The node to start at.")],
    destination: Annotated[str, typer.Option("--to", help="The node to end at.")],
    alpha: Annotated[
        float, typer.Option(help="The share of bad days. 0.1 is the worst tenth.")
    ] = 0.1,
    radius: RadiusOption = 0,
    norm: Annotated[
        float, typer.Option(help="The distance between samples: 1, 2, inf, or any p from 1 up.")
    ] = 2,
    support: Annotated[
        bool,
        typer.Option("--support", help="Assume that no arc gets slower than its slowest sample."),
    ] = False,
    bounds: Annotated[
        Path | None, typer.Option(help="Your own support: a table of arc_id, lower and upper.")
    ] = None,
    cost: Annotated[
        str | None,
        typer.Option(
            help="The fixed cost: the network's cost or length, the mean time, "
            "or a table of arc_id and cost.",
            metavar="cost|length|mean|FILE",
            show_default="cost",
        ),
    ] = None,
    cost_weight: Annotated[
        float,
        typer.Option(min=0, max=1, help="The cost's weight, from 0 to 1. The METT has the rest."),
    ] = 0,
    trade_off: Annotated[
        bool, typer.Option("--trade-off", help="List the best routes for all cost weights.")
    ] = False,
    worst_case: Annotated[
        bool, typer.Option("--worst-case", help="Add the route's worst-case distribution.")
    ] = False,
    engine: Annotated[
        Literal["search", "cbc"], typer.Option(help="The method. Both are exact.")
    ] = "search",
    time_limit_s: Annotated[
        float,
        typer.Option("--time-limit", min=0, help="Seconds until it prints the best route so far."),
    ] = 60,
    threads: Annotated[
        int | None,
        typer.Option(min=1, help="How many threads a long search uses.", show_default="every core"),
    ] = None,
    array: ArrayOption = None,
    encoding: EncodingOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the route with the least worst-case mean-excess travel time (METT), from files.

    Example: leaveby solve arcs.csv samples.csv --from home --to office --radius 5
    """
    if trade_off and (cost_weight or worst_case):
        raise typer.BadParameter(
            "--trade-off lists several routes. Pick one with --cost-weight alone, "
            "and add --worst-case there."
        )
    from jobs.tasks.solving import Problem, Question, print_route, print_trade_off

    problem = Problem.read(network, samples, array=array, encoding=encoding)
    question = Question(
        origin=origin,
        destination=destination,
        alpha=alpha,
        radius=radius,
        norm=norm,
        support=support,
        bounds=bounds,
        cost=cost,
        engine=engine,
        time_limit_s=time_limit_s,
        threads=threads,
    )
    if trade_off:
        print_trade_off(problem, question, as_json=as_json)
    else:
        print_route(
            problem, question, cost_weight=cost_weight, worst_case=worst_case, as_json=as_json
        )
