"""What follows a run: ``latest``, mail and retention.

Each step looks at what the store and the folder hold and does what is missing, so after a kill at any
point the next call finishes the work. The caller holds the store's plan lock.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from remplan.flows.mail.delivery import MailReport, awaited, current_readers, deliver
from remplan.flows.mail.sending import alert, check_mail, queue_failure, queue_run
from remplan.flows.run import describe_failure
from remplan.flows.serving.folders import apply_retention, folder_of, point_latest, remove_drafts
from remplan.flows.serving.journal import Tell
from remplan.flows.serving.owed import unattended_runs
from remplan.flows.settings import Settings
from remplan.reliability.messages import Message, say
from remplan.sql.store import outbox, runs
from remplan.sql.store.store import Store
from remplan.templates.words import Words


@dataclass(frozen=True)
class Chores:
    """The chores of one field. A step that fails is reported, and stops no other."""

    store: Store
    settings: Settings
    root: Path
    tell: Tell

    def recover(self) -> None:
        """All that must be done before the next run starts. It does not wait for the mail server."""
        stale = runs.close_stale_runs(self.store)
        if stale:
            self.tell(say("serve.closed_stale"))
        history = unattended_runs(self.store)
        for run in reversed(list(takewhile(lambda each: each.status == "failed", history))):
            queue_failure(self.store, run, self.settings)
        self._try(
            remove_drafts, self.root, after_crash=bool(stale or (history and history[0].status == "failed"))
        )
        if latest := next((run for run in history if run.status == "done"), None):
            if folder_of(latest, self.root).is_dir():
                self._try(point_latest, folder_of(latest, self.root))
            self._queue_mail(latest.number)

    def finish(self) -> None:
        """Recover, send what waits, and remove what is old."""
        self.recover()
        if awaited(self.store, self.settings):
            self._try(self._deliver)
        keep = self.settings.serve.keep_runs
        self._try(apply_retention, self.store, self.root, keep, current_readers(self.settings))

    def _try(self, step: Callable[..., object], *args: object, **options: object) -> None:
        try:
            step(*args, **options)
        except Exception as error:
            self.tell(describe_failure(error, Words(self.settings.language)))

    def _queue_mail(self, number: int) -> None:
        mail = self.settings.mail
        if not (mail.recipients or mail.groups) or outbox.entries_of(self.store, "plan", number):
            return
        try:
            faults: tuple[Message | str, ...] = self._show(
                queue_run(self.store, number, self.settings)
            ).faults
        except Exception as error:
            faults = (describe_failure(error, Words(self.settings.language)),)
            self.tell(faults[0])
        if faults and not outbox.entries_of(self.store, "alert", number):
            alert(self.store, self.settings, say("serve.subject_mail"), faults, number)

    def _deliver(self) -> None:
        check_mail(self.settings, readers=False)
        refused = [
            fault
            for fault in self._show(deliver(self.store, self.settings)).faults
            if fault.key == "mail.refused"
            and fault.params["address"] not in self.settings.mail.administrators
        ]
        if refused and self.settings.mail.administrators:
            alert(self.store, self.settings, say("serve.subject_mail"), refused)
            self._show(deliver(self.store, self.settings))

    def _show(self, report: MailReport) -> MailReport:
        for line in (*report.lines, *report.faults):
            self.tell(line)
        return report
