"""Sending what waits in the outbox, and the report of what became of it."""

import uuid
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime

from remplan.flows.settings import Settings
from remplan.reliability.messages import Message, say
from remplan.reports.mail.addresses import parse_address
from remplan.reports.mail.letters import addressed
from remplan.reports.mail.readers import readers_of
from remplan.reports.mail.settings import MailSettings
from remplan.reports.mail.smtp import Answer, Courier, MailServerError
from remplan.sql.connection.database import Database
from remplan.sql.store import outbox
from remplan.sql.store.outbox import Entry, Letter


@dataclass(frozen=True)
class MailReport:
    """What happened, address by address. ``faults`` are those that someone has to look into."""

    lines: tuple[Message, ...] = ()
    faults: tuple[Message, ...] = ()

    def __add__(self, other: "MailReport") -> "MailReport":
        return MailReport(self.lines + other.lines, self.faults + other.faults)


def administrator_key(address: str) -> str:
    """What the outbox knows an administrator by."""
    return parse_address(address).addr_spec.lower()


def current_readers(settings: Settings) -> set[str]:
    """The keys of all who may get mail now."""
    readers = readers_of(settings.mail, settings.language)
    return {reader.key for reader in readers} | set(map(administrator_key, settings.mail.administrators))


def awaited(store: Database, settings: Settings) -> list[Entry]:
    """What waits to be sent. Mail for a reader since removed, or moved to other sites, is held back."""
    readers = current_readers(settings)
    return [entry for entry in outbox.waiting(store) if entry.reader in readers]


def deliver(store: Database, settings: Settings) -> MailReport:
    """Try everything that waits, once, oldest first. The caller holds the store's plan lock."""
    report, held = MailReport(), set[str]()
    with closing(Courier(settings.mail)) as courier:
        try:
            for entry in awaited(store, settings):
                if entry.reader in held:  # A later message must not overtake an earlier one.
                    continue
                answer = _send(
                    courier, entry.address, outbox.read_letter(store, entry), entry.made, entry.identity
                )
                outbox.record(
                    store, entry, "refused" if answer.status == "too_large" else answer.status, answer.reply
                )
                if answer.status == "waiting":
                    held.add(entry.reader)
                report += _report(entry.address, answer)
        except MailServerError as error:
            report += MailReport(faults=(error.message,))
    left = len(awaited(store, settings))
    return report + MailReport(faults=(say("mail.kept", count=left),) if left else ())


def send_directly(letters: Iterable[tuple[str, Letter]], settings: MailSettings) -> MailReport:
    """Send to each address once, where there is no store to keep the mail."""
    return sum(_send_each(letters, settings), MailReport())


def _send_each(letters: Iterable[tuple[str, Letter]], settings: MailSettings) -> Iterator[MailReport]:
    with closing(Courier(settings)) as courier:
        try:
            for address, letter in letters:
                yield _report(
                    address, _send(courier, address, letter, datetime.now().astimezone(), uuid.uuid4().hex)
                )
        except MailServerError as error:
            yield MailReport(faults=(error.message, say("mail.not_kept")))


def _send(courier: Courier, address: str, letter: Letter, made: datetime, identity: str) -> Answer:
    for content in filter(None, (letter.content, letter.light)):
        sender = courier.settings.sender or ""
        answer = courier.send(
            address, addressed(content, sender=sender, recipient=address, made=made, identity=identity)
        )
        if answer.status != "too_large":
            break
    return answer


def _report(address: str, answer: Answer) -> MailReport:
    if answer.status == "sent":
        return MailReport((say("mail.sent", address=address),))
    key = "mail.deferred" if answer.status == "waiting" else "mail.refused"
    return MailReport(faults=(say(key, address=address, cause=answer.reply),))
