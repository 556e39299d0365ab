"""What is known of each provider before a request is sent."""

from typing import Literal, NamedTuple

Avoidable = Literal["tolls", "ferries"]


class Provider(NamedTuple):
    title: str
    requests_per_second: float
    free_monthly_requests: int | None = None
    storage_terms: str | None = None  # what the standard terms say of keeping results
    is_feed: bool = False
    max_reply_mb: float = 32
    billing_zone: str = "UTC"  # where its months begin
    formerly_free_requests: int | None = None  # `init` wrote it into folders that still exist

    @property
    def needs_key(self) -> bool:
        return self.free_monthly_requests is not None


PROVIDERS = {
    "amap": Provider("AMap", 3, 150_000, "bar storing results without its consent"),
    "tomtom": Provider("TomTom", 5, 20_000, "bar storing results"),
    "here": Provider(
        "HERE", 10, 5_000, "limit storing results to 30 days at most", formerly_free_requests=30_000
    ),
    "google": Provider(
        "Google", 50, 5_000, "bar storing travel times", billing_zone="America/Los_Angeles"
    ),
    "mapbox": Provider("Mapbox", 5, 100_000, "bar storing results, and automated queries"),
    "osrm": Provider("OSRM", 100),
    "feed": Provider("The feed", 5, is_feed=True, max_reply_mb=64),
    "datex2": Provider("The DATEX II feed", 5, is_feed=True, max_reply_mb=1024),
}
