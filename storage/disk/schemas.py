"""The store's tables. Every file is written with its table's schema, whatever its rows hold."""

from typing import NamedTuple

import pyarrow as pa


class Dataset(NamedTuple):
    """A table, kept as a folder of Parquet files for each date."""

    name: str
    schema: pa.Schema
    clock: str | None = None  # the column that gives a row its UTC date, and sorts each file


_TIME = pa.timestamp("us", "UTC")
_READING = [
    ("arc_id", pa.string()),
    ("observed_at", _TIME),
    ("travel_time_s", pa.float64()),
    ("vehicles", pa.int64()),
    ("lead_s", pa.float64()),
    ("source", pa.string()),
]
_GAP = [("reason", pa.string()), ("message", pa.string()), ("arc_ids", pa.list_(pa.string()))]
_POLL = [
    ("slot", _TIME),
    ("started_at", _TIME),
    ("provider", pa.string()),
    ("status", pa.string()),
    ("duration_s", pa.float64()),
    ("requests", pa.int64()),
    ("readings", pa.int64()),
    ("stored", pa.int64()),
    ("gaps", pa.list_(pa.struct(_GAP))),
    ("message", pa.string()),
]
_PLAN = [
    ("trip", pa.string()),
    ("date", pa.date32()),
    ("plan", pa.string()),
    ("evidence", pa.string()),
]
_OUTCOME = [
    ("trip", pa.string()),
    ("date", pa.date32()),
    ("leave_by", _TIME),
    ("utc_offset_s", pa.int64()),
    ("allow_s", pa.int64()),
    ("actual_s", pa.float64()),
    ("late_s", pa.float64()),
    ("worst_case_mett_s", pa.int64()),
    ("measured_share", pa.float64()),
]

OBSERVATIONS = Dataset("observations", pa.schema(_READING), "observed_at")
REJECTED = Dataset("rejected", pa.schema([*_READING, ("reason", pa.string())]), "observed_at")
POLLS = Dataset("polls", pa.schema(_POLL), "slot")
PLANS = Dataset("plans", pa.schema(_PLAN))
OUTCOMES = Dataset("outcomes", pa.schema(_OUTCOME))

DATASETS = (OBSERVATIONS, REJECTED, POLLS, PLANS, OUTCOMES)
