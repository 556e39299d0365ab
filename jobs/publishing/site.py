"""Everything in `public/`, rebuilt from the store."""

import json
from datetime import datetime

from jobs.config import Folder
from jobs.publishing.current import current_plans, plans_document
from storage.atomic import write_atomically


def publish(folder: Folder, now: datetime) -> None:
    folder.public.mkdir(exist_ok=True)
    document = plans_document(current_plans(folder, now))
    write_atomically(folder.public / "plans.json", json.dumps(document).encode())
