"""The server's replies to `/ask`. They are made in one child process, which keeps the readings."""

from collections.abc import Mapping
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from jobs.config import Folder
from jobs.publishing import plans_document
from jobs.publishing.advice import advise
from jobs.publishing.exports import encode_json
from jobs.publishing.page import Pages
from jobs.tasks.asking.adviser import Adviser
from jobs.tasks.asking.question import Question
from storage.errors import InputError


def reply(
    config_path: Path, given: Mapping[str, str], now: datetime, *, as_page: bool
) -> tuple[int, bytes]:
    """The HTTP status and body. What is wrong with the folder, and not the question, is raised."""
    adviser = _adviser(config_path, Folder.open(config_path).files_revision())
    folder = adviser.folder
    pages = Pages(folder, folder.calendar.local(now)) if as_page else None
    if pages and not given:
        return 200, pages.ask(given)
    try:
        question = Question.of(given)
        trip = question.trip(folder)
    except InputError as error:
        refusal = str(error)
        return 400, pages.ask(given, refusal=refusal) if pages else encode_json({"error": refusal})
    plan = adviser.answer(trip, question.day(folder, now), now)
    if pages:
        return 200, pages.ask(given, advise(folder, trip, plan))
    return 200, encode_json(plans_document([plan]))


@lru_cache(1)
def _adviser(config_path: Path, revision: str) -> Adviser:
    adviser = Adviser(Folder.open(config_path))
    adviser.folder.trips  # noqa: B018  (a broken network or table is no fault of the question)
    return adviser
