"""A mail server's permanent refusal. It stops unattended tries, since wrong logins lock a domain account."""

import json
from datetime import UTC, datetime, timedelta

from remplan.flows.settings import Settings
from remplan.reliability.messages import Message, say
from remplan.sql.connection.database import Database
from remplan.sql.store import troubles

_SUBJECT = "mail server"
_TERMS = {"host", "port", "security", "username", "sender"}
# A refusal that is not of the login locks nothing, and may be mended on the server's side.
_OTHER_REFUSALS_WAIT = timedelta(hours=23)


def note_refusal(store: Database, settings: Settings, fault: Message) -> bool:
    """Remember it with the settings that were refused, and say whether it is news."""
    known = _SUBJECT in troubles.standing(store)
    cause = {"key": fault.key, "params": fault.params, "terms": settings.mail.model_dump(include=_TERMS)}
    troubles.note(store, _SUBJECT, json.dumps(cause))
    return not known


def forget_refusal(store: Database) -> None:
    """Allow tries again."""
    if _SUBJECT in troubles.standing(store):
        troubles.close(store, _SUBJECT)


def standing_refusal(store: Database, settings: Settings) -> Message | None:
    """Why mail is not to be tried with these settings, if it is not."""
    known = troubles.standing(store).get(_SUBJECT)
    if known is None:
        return None
    cause = json.loads(known.cause)
    lapsed = cause["key"] != "mail.login_refused" and datetime.now(UTC) - known.tried > _OTHER_REFUSALS_WAIT
    if lapsed or cause["terms"] != settings.mail.model_dump(include=_TERMS):
        return None
    return say("mail.stopped_since", since=known.since, cause=Message(cause["key"], cause["params"]))
