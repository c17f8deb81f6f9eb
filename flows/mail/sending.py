"""Mailing a plan to its readers."""

import os
import re
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from remplan.flows.mail.alerts import Alerts
from remplan.flows.mail.delivery import MailReport, deliver, send_copies
from remplan.flows.mail.drafts import Drafts, Edition
from remplan.flows.settings import Settings
from remplan.reliability.messages import InputError, Message, OperationError, Problem, say
from remplan.reliability.plan import Plan
from remplan.reports.mail.addresses import parse_address
from remplan.reports.mail.letters import addressed
from remplan.reports.mail.readers import Reader, readers_of
from remplan.reports.mail.smtp import PASSWORD_VARIABLE
from remplan.reports.snapshot import load_plan
from remplan.sql.connection.database import Database
from remplan.sql.imports.ledger import effects_between
from remplan.sql.store import outbox, runs
from remplan.sql.store.outbox import Copy, Letter


def wants_mail(settings: Settings) -> bool:
    """Whether anyone is listed to get mail."""
    return bool(settings.mail.recipients or settings.mail.groups or settings.mail.administrators)


def check_mail(settings: Settings, *, readers: bool = True, server: bool = True) -> None:
    """Refuse settings with which no mail could go."""
    mail, faults = settings.mail, []
    if readers and not (mail.recipients or mail.groups):
        faults.append(say("mail.no_readers"))
    if server:
        faults += [
            say("mail.not_set", key=f"mail.{key}") for key in ("host", "sender") if not getattr(mail, key)
        ]
        if mail.username and not os.environ.get(PASSWORD_VARIABLE):
            faults.append(say("mail.no_password"))
    if faults:
        raise InputError(map(Problem, faults))


def mail_run(
    store: Database, number: int, settings: Settings, *, again: bool = False, dry_run: Path | None = None
) -> MailReport:
    """Mail a stored run, and whatever else waits. The caller holds the store's plan lock.

    again: also to those who have had it. dry_run: only write the messages to this folder.
    """
    check_mail(settings, server=dry_run is None)
    if dry_run is None:
        return queue_run(store, number, settings, again=again) + deliver(store, settings)
    readers = readers_of(settings.mail, settings.language)
    drafts = _drafts(store, number, settings, dry_run=True)
    letters, report = _letters(drafts, readers, outbox.last_mailed(store, number))
    return report + _write_files(letters, settings, dry_run / f"run-{number}")


def queue_run(store: Database, number: int, settings: Settings, *, again: bool = False) -> MailReport:
    """Put a run's messages in the outbox, for the readers who neither have it nor wait for it."""
    entries = outbox.entries_of(store, "plan", number)
    waiting, sent = (
        {entry.reader for entry in entries if entry.status == each} for each in ("waiting", "sent")
    )
    readers = [reader for reader in readers_of(settings.mail, settings.language) if reader.key not in waiting]
    served = [] if again else [reader for reader in readers if reader.key in sent]
    readers = [reader for reader in readers if reader not in served]
    letters, report = _letters(_drafts(store, number, settings), readers, outbox.last_mailed(store, number))
    copies = [Copy(each.key, each.address, letters.get(each)) for each in readers]
    # A letter tells all since the last one that went, so it stands for any that still waits.
    outbox.enqueue(store, "plan", number, copies, superseding=[each.key for each in letters])
    return MailReport(tuple(say("mail.already_sent", address=each.address) for each in served)) + report


def mail_plan(plan: Plan, settings: Settings, folder: Path) -> MailReport:
    """Mail a plan that is not stored to every reader. ``folder`` holds its reports. Nothing is retried."""
    check_mail(settings)
    drafts = Drafts(Edition(plan, None, folder), settings.mail)
    letters, report = _letters(drafts, readers_of(settings.mail, settings.language), {})
    return report + send_copies(
        (Copy(each.key, each.address, letter) for each, letter in letters.items()), settings.mail
    )


@contextmanager
def mailing_failure(store: Database, settings: Settings) -> Iterator[None]:
    """Around a command's run: tell the administrators of a turn for worse or better. Needs the lock."""
    before, alerts = [run.number for run in runs.list_runs(store, 1)], Alerts(store, settings)
    try:
        yield
    except Exception:
        with suppress(OperationError):  # The run's own error is the one to show.
            for run in runs.list_runs(store, 1):
                if run.status == "failed" and run.number not in before:
                    alerts.of_run(run)
                    deliver(store, settings)
        raise
    for run in runs.list_runs(store, 1):
        alerts.of_run(run)
        alerts.of_sources(run)


def _drafts(store: Database, number: int, settings: Settings, *, dry_run: bool = False) -> Drafts:
    run = runs.get_run(store, number)

    @lru_cache(maxsize=2)
    def earlier(last: int) -> tuple[Plan, tuple[Message, ...]]:
        effects = effects_between(store, runs.get_run(store, last).input_state or 0, run.input_state or 0)
        return load_plan(runs.load_snapshot(store, last)), effects

    edition = Edition(load_plan(runs.load_snapshot(store, number)), number, Path(run.folder or ""))
    return Drafts(edition, settings.mail, earlier, dry_run=dry_run)


def _letters(
    drafts: Drafts, readers: Sequence[Reader], last_runs: dict[str, int]
) -> tuple[dict[Reader, Letter | None], MailReport]:
    """Each reader's letter, or None where none is due. One group's trouble does not stop the others."""
    letters, lines, faults = {}, [], {}
    for reader in readers:
        try:
            letter = drafts.letter(reader, last_runs.get(reader.key))
        except (InputError, OperationError) as error:
            cause = error.problems[0].message if isinstance(error, InputError) else error.message
            faults[reader.group] = say(
                "mail.group_failed", group=reader.group or "mail.recipients", cause=cause
            )
            continue
        letters[reader] = letter
        if not letter:
            key = "mail.not_this_week" if reader.when == "weekly" else "mail.nothing_new"
            lines.append(say(key, address=reader.address))
    return letters, MailReport(tuple(lines), tuple(faults.values()))


def _write_files(letters: dict[Reader, Letter | None], settings: Settings, stem: Path) -> MailReport:
    lines = []
    sender = settings.mail.sender or "remplan@localhost"
    for reader, letter in letters.items():
        if letter is None:
            continue
        parts = filter(None, (stem.name, reader.group, parse_address(reader.address).addr_spec))
        file = stem.with_name(re.sub(r"[^\w@.+-]", "_", "-".join(parts)) + ".eml").resolve()
        made, identity = datetime.now().astimezone(), uuid.uuid4().hex
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(
                addressed(
                    letter.content, sender=sender, recipient=reader.address, made=made, identity=identity
                )
            )
        except OSError as error:
            raise OperationError(
                say("mail.cannot_write", folder=str(stem.parent), cause=error.strerror)
            ) from None
        lines.append(say("mail.written", address=reader.address, file=str(file)))
    return MailReport(tuple(lines))
