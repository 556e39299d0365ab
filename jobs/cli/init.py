"""`leaveby init`."""

from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.backfill import USUAL_DAYS
from jobs.cli.discover import USUAL_ROUTES, RoutesOption


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write.")] = Path(),
    city: Annotated[
        str | None,
        typer.Option(help="A city with an open feed, such as rennes, taiwan or singapore."),
    ] = None,
    provider: Annotated[
        str | None, typer.Option(help="A routing API: amap, tomtom, here, google, mapbox or osrm.")
    ] = None,
    home: Annotated[
        str | None, typer.Option("--from", metavar="LAT,LON", help="Where the trip starts.")
    ] = None,
    office: Annotated[
        str | None, typer.Option("--to", metavar="LAT,LON", help="Where it ends.")
    ] = None,
    arrive_by: Annotated[
        str | None, typer.Option(metavar="HH:MM", help="The deadline, in local time.")
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(help="The zone. By default the city's, China's for AMap, or this computer's."),
    ] = None,
    base_url: Annotated[
        str | None,
        typer.Option(help="A server to ask in place of the provider's own. OSRM needs one."),
    ] = None,
    key_file: Annotated[
        Path | None, typer.Option(help="A file with the key, in place of AMAP_KEY or its like.")
    ] = None,
    monthly_requests: Annotated[
        int | None, typer.Option(min=1, help="The quota. By default it is the provider's free one.")
    ] = None,
    keep_days: Annotated[
        int | None,
        typer.Option(min=1, help="Delete readings after this many days. By default all are kept."),
    ] = None,
    avoid: Annotated[
        list[str] | None, typer.Option(metavar="tolls,ferries", help="The kinds of road to avoid.")
    ] = None,
    around_km: Annotated[
        float | None, typer.Option(min=0.1, help="Keep only the city's roads this near the trip.")
    ] = None,
    backfill: Annotated[
        bool | None, typer.Option(help="Fetch four weeks from the city's archive, if it has one.")
    ] = None,
    routes: RoutesOption = USUAL_ROUTES,
) -> None:
    """Create a folder for a commute, and find its roads.

    It asks for what the options leave out, and never overwrites a file.

    Example: leaveby init work --provider amap --from 40,116.5 --to 39.9,116.4 --arrive-by 08:30

    Without a key: leaveby init work --city rennes --from 48.13,-1.69 --to 48.09,-1.62
    """
    from jobs.tasks.setup.city import create_city_folder, offer_archive
    from jobs.tasks.setup.new_folder import check_vacant, create_folder
    from jobs.tasks.setup.questions import Options, confirm, interview, interview_for_city

    check_vacant(folder)
    given = Options(
        city=city,
        provider=provider,
        home=home,
        office=office,
        arrive_by=arrive_by,
        timezone=timezone,
        base_url=base_url,
        key_file=key_file and key_file.expanduser().absolute(),
        monthly_requests=monthly_requests,
        keep_days=keep_days,
        avoid=avoid or (),
        around_km=around_km,
        backfill=backfill,
    )
    if city is None:
        print(create_folder(folder, interview(given), datetime.now(UTC), routes=routes))
    else:
        print(create_city_folder(folder, interview_for_city(given), datetime.now(UTC)))
        accepted = partial(confirm, given=backfill)
        print(offer_archive(folder, datetime.now(UTC), days=USUAL_DAYS, accepted=accepted))
