"""How one field is named to Prefect and to child processes: by paths and a variable, never by a secret."""

import hashlib
import os
import re
import socket
from pathlib import Path

from remplan.flows.settings import Settings
from remplan.flows.settings.file import load_settings
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import InputError, Problem, say
from remplan.sql.connection.database import Database
from remplan.sql.store.store import Store, open_store
from remplan.templates.words import Language

DB_VARIABLE = "REMPLAN_DB"


@frozen
class Field:
    """These are the flows' parameters, so Prefect stores and shows them. Paths are absolute.

    db_env: the environment variable that holds the store's URL. language: overrides the settings'.
    """

    reports: str
    config: str | None = None
    db_env: str = DB_VARIABLE
    language: Language | None = None

    def settings(self) -> Settings:
        """The settings as the file has them now."""
        settings = load_settings(Path(self.config) if self.config else None)
        return settings.model_copy(update={"language": self.language or settings.language})

    def inbox(self, settings: Settings) -> Path:
        """The inbox. Like any path in the settings, the default one starts from their file's folder."""
        return ((Path(self.config).parent if self.config else Path()) / settings.serve.inbox).resolve()

    def url(self) -> str:
        """The store's URL."""
        if not os.environ.get(self.db_env):
            fault = say("serve.no_db_variable", variable=self.db_env, machine=socket.gethostname())
            raise InputError([Problem(fault)])
        return os.environ[self.db_env]

    def open(self, *, create: bool = False) -> Store:
        """The field's store."""
        return open_store(self.url(), create=create)


def served_name(store: Database) -> str:
    """A name for the store that no other shares, even on a Prefect server that many machines use."""
    place = store.name if store.file is None else f"{socket.gethostname()}:{store.name}"
    place += str(store.engine.url.query.get("options", ""))  # Stores may differ only by schema.
    stem = re.sub(r"\W+", "-", Path(store.name).stem, flags=re.ASCII).strip("-") or "field"
    return f"{stem}-{hashlib.sha256(place.encode('utf-8', 'replace')).hexdigest()[:8]}"
