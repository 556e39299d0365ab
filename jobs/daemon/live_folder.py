"""The daemon's view of a folder that its user may edit at any time."""

import logging
import threading

from jobs.config import Folder
from storage.errors import InputError

log = logging.getLogger(__name__)


class LiveFolder:
    def __init__(self, folder: Folder) -> None:
        self._path, self._config = folder.config_path, folder.config
        self._fault: str | None = None
        self._lock = threading.Lock()

    def current(self) -> Folder:
        """The folder as it is now. While its configuration is broken, the last good one serves."""
        with self._lock:
            try:
                self._config, self._fault = Folder.open(self._path).config, None
            except InputError as error:
                if self._fault != str(error):
                    log.error("%s Polling goes on with the earlier settings.", error)
                self._fault = str(error)
            return Folder(self._path, self._config)
