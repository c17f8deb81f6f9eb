"""Sending what waits in the outbox, and the report of what became of it."""

import uuid
from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta

from remplan.flows.mail.alerts import Alerts, administrator_key, alert_copies
from remplan.flows.mail.refusal import forget_refusal, note_refusal
from remplan.flows.settings import Settings
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message, say
from remplan.reports.mail.letters import addressed
from remplan.reports.mail.readers import readers_of
from remplan.reports.mail.settings import MailSettings
from remplan.reports.mail.smtp import Answer, Courier, MailServerError
from remplan.sql.connection.database import Database
from remplan.sql.store import outbox
from remplan.sql.store.outbox import Copy, Entry, Letter

# An old plan misleads, while an old alert may still be the only word of a trouble.
_ALERT_LIFE = timedelta(days=30)


@frozen
class MailReport:
    """What happened, address by address. ``faults`` are those that someone has to look into."""

    lines: tuple[Message, ...] = ()
    faults: tuple[Message, ...] = ()

    def __add__(self, other: "MailReport") -> "MailReport":
        return MailReport(self.lines + other.lines, self.faults + other.faults)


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
    report, tried, held = expire(store, settings), set[int](), set[str]()
    with closing(Courier(settings.mail)) as courier:
        try:
            # What becomes of one message may call for another, to the administrators.
            while entries := [entry for entry in awaited(store, settings) if entry.number not in tried]:
                for entry in entries:
                    tried.add(entry.number)
                    if entry.reader not in held:  # A later message must not overtake an earlier one.
                        answer = _deliver_one(store, settings, courier, entry)
                        held |= {entry.reader} if answer.status == "waiting" else set()
                        report += _report(entry.address, answer)
        except MailServerError as error:
            report += MailReport(faults=(error.message,))
            if error.permanent:
                report += _stop(store, settings, error.message)
                return report + MailReport(faults=(say("mail.stopped", count=len(awaited(store, settings))),))
    left = len(awaited(store, settings))
    return report + MailReport(faults=(say("mail.kept", count=left),) if left else ())


def expire(store: Database, settings: Settings) -> MailReport:
    """Give up the mail that has waited too long."""
    now, faults = datetime.now(UTC), []
    for entry in awaited(store, settings):
        life = timedelta(days=settings.mail.expire_days) if entry.kind == "plan" else _ALERT_LIFE
        if now - entry.made > life:
            faults.append(say("mail.expired", address=entry.address, made=entry.made))
            outbox.record(store, entry, "expired", "")
            if entry.kind == "plan":
                Alerts(store, settings).begin(
                    _about(entry), say("serve.subject_mail"), faults[-1:], "expired"
                )
    return MailReport(faults=tuple(faults))


def _about(entry: Entry) -> str:
    return f"reader {administrator_key(entry.address)}"


def _deliver_one(store: Database, settings: Settings, courier: Courier, entry: Entry) -> Answer:
    answer = _send(courier, entry.address, outbox.read_letter(store, entry), entry.made, entry.identity)
    status = "refused" if answer.status == "too_large" else answer.status
    outbox.record(store, entry, status, answer.reply)
    forget_refusal(store)
    alerts = Alerts(store, settings)
    if entry.kind == "plan" and status == "sent":
        alerts.end(_about(entry), say("mail.subject_reader_back", address=entry.address))
    elif entry.kind == "plan" and not answer.broken_off:
        rule = [say("mail.held_rule", days=settings.mail.expire_days)] if status == "waiting" else []
        paragraphs = [*_report(entry.address, answer).faults, *rule]
        alerts.begin(_about(entry), say("serve.subject_mail"), paragraphs, status)
    return answer


def _stop(store: Database, settings: Settings, fault: Message) -> MailReport:
    """Record a permanent refusal. A server that refuses the login may still take local mail without one."""
    if not note_refusal(store, settings, fault) or fault.key != "mail.login_refused":
        return MailReport()
    copies = alert_copies(settings, say("mail.subject_stopped"), [fault, say("mail.stopped_rule")])
    return MailReport(send_copies(copies, settings.mail.model_copy(update={"username": None})).lines)


def send_copies(copies: Iterable[Copy], settings: MailSettings) -> MailReport:
    """Send each once, where there is no store to keep the mail."""
    return sum(_send_each(copies, settings), MailReport())


def _send_each(copies: Iterable[Copy], settings: MailSettings) -> Iterator[MailReport]:
    with closing(Courier(settings)) as courier:
        try:
            for copy in copies:
                if copy.letter:
                    now = datetime.now().astimezone()
                    yield _report(
                        copy.address, _send(courier, copy.address, copy.letter, now, uuid.uuid4().hex)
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
