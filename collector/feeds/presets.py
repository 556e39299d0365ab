"""`[collector.feed]` settings for public feeds. A user's own settings override them."""

PRESETS: dict[str, dict[str, object]] = {
    "nyc": {
        "url": "https://linkdata.nyctmc.org/data/LinkSpeedQuery.txt",
        "arc_id": "id",
        "observed_at": "DataAsOf",
        "time_format": "%m/%d/%Y %H:%M:%S",
        "timezone": "America/New_York",
        "travel_time": "TravelTime",
        "valid": {"Status": "0"},
    },
    "aarhus": {
        "url": "https://admin.opendata.dk/api/3/action/datastore_search"
        "?resource_id=b3eeb0ff-c8a8-4824-99d6-e0a3747c8b0d",
        "page_size": 1000,
        "records": "result.records",
        "arc_id": "REPORT_ID",
        "observed_at": "TIMESTAMP",
        "timezone": "UTC",
        "travel_time": "avgMeasuredTime",
        "vehicles": "vehicleCount",
        "valid": {"status": "OK"},
    },
    "hongkong": {
        "url": "https://resource.data.one.gov.hk/td/traffic-detectors/irnAvgSpeed-all.xml",
        "records": "segment",
        "arc_id": "segment_id",
        "observed_at": ["date", "time"],
        "timezone": "Asia/Hong_Kong",
        "speed": "speed",
        "speed_unit": "km/h",
        "valid": {"valid": "Y"},
    },
}
