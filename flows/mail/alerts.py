"""Telling the administrators: once when a trouble begins, and once when it is over."""

import hashlib
import re
from collections.abc import Sequence

from remplan.flows.settings import Settings
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message, say
from remplan.reports.mail.addresses import parse_address
from remplan.reports.mail.letters import alert_letter
from remplan.sql.connection.database import Database
from remplan.sql.connection.secrets import redact
from remplan.sql.store import outbox, runs, troubles
from remplan.sql.store.outbox import Copy, Letter
from remplan.templates.words import Words

Paragraphs = Sequence[Message | str]
_INTERRUPTED = "interrupted"


def administrator_key(address: str) -> str:
    """What the outbox knows an administrator by."""
    return parse_address(address).addr_spec.lower()


def alert_copies(settings: Settings, subject: Message, paragraphs: Paragraphs) -> list[Copy]:
    """A message for each administrator."""
    words = Words(settings.language)
    title = " · ".join(filter(None, ("remplan", settings.title, words.show(subject))))
    letter = Letter(alert_letter(title, [redact(words.show(each)) for each in paragraphs]))
    addresses = {administrator_key(address): address for address in settings.mail.administrators}
    return [Copy(key, address, letter) for key, address in addresses.items()]


def digest(text: str) -> str:
    """What tells one cause from another. Counts, dates and addresses change while the fault stays."""
    return hashlib.sha256(re.sub(r"[\W\d]+", "", text).encode("utf-8", "replace")).hexdigest()[:16]


@frozen
class Alerts:
    """The administrators' mail about one field. It goes through the outbox."""

    store: Database
    settings: Settings

    def send(self, title: Message, paragraphs: Paragraphs) -> None:
        """Tell of something that happens once."""
        outbox.enqueue(self.store, "alert", None, alert_copies(self.settings, title, paragraphs))

    def begin(
        self, subject: str, title: Message, paragraphs: Paragraphs, cause: str = "", run: int | None = None
    ) -> bool:
        """Tell of a trouble, unless it stands with the same cause. Says whether it is news."""
        known = troubles.standing(self.store).get(subject)
        if known and known.cause == cause:
            return False
        troubles.note(self.store, subject, cause, alert_copies(self.settings, title, paragraphs), run)
        return True

    def end(self, subject: str, title: Message, *paragraphs: Message) -> None:
        """Tell that a trouble is over, if it stood."""
        if known := troubles.standing(self.store).get(subject):
            since = say("mail.trouble_over", since=known.since.astimezone(self.settings.serve.zone))
            troubles.close(self.store, subject, alert_copies(self.settings, title, [*paragraphs, since]))

    def of_run(self, run: runs.Run) -> None:
        """Tell that runs have begun to fail, or succeed again. It may be called for one run many times."""
        subject, number = "command" if run.trigger == "command" else "run", str(run.number)
        known = troubles.standing(self.store).get(subject)
        if run.status == "done":
            if known and known.cause == _INTERRUPTED:  # Its mail said that no news is good news.
                troubles.close(self.store, subject)
            self.end(subject, say("mail.subject_recovered"), say("mail.recovered", number=number))
        elif run.status == "failed" and not outbox.entries_of(self.store, "alert", run.number):
            cancelled = (run.error or "").startswith(("CancelledError", "TerminationSignal"))  # Prefect's.
            once = run.error is None and known is None and subject == "run"
            paragraphs = [
                say("mail.failed", number=number, started=run.started, store=self.store.name),
                say("mail.cancelled") if cancelled else run.error or say("mail.interrupted"),
                say("mail.reports_stand"),
                say("mail.tried_at_once" if once else "mail.told_once"),
            ]
            cause = _INTERRUPTED if once else digest((run.error or "").partition("\n")[0])
            self.begin(subject, say("mail.subject_failed", number=number), paragraphs, cause, run.number)

    def of_sources(self, run: runs.Run) -> None:
        """Tell that a finished run could not read the plant's databases, or that it can again."""
        if faults := run.summary.get("sources"):
            told: Paragraphs = [*faults["texts"], say("mail.sources_stand")]
            self.begin("sources", say("mail.subject_sources"), told, faults["cause"])
        elif "sources" in run.summary:
            self.end("sources", say("mail.subject_sources_back"))
