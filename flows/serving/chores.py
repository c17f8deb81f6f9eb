"""What follows a run: ``latest``, mail and retention.

Each step looks at what the store and the folder hold and does what is missing, so after a kill at any
point the next call finishes the work. The caller holds the store's plan lock.
"""

from collections.abc import Callable
from pathlib import Path

from remplan.flows.mail.alerts import Alerts, digest
from remplan.flows.mail.delivery import MailReport, awaited, current_readers, deliver, expire
from remplan.flows.mail.refusal import standing_refusal
from remplan.flows.mail.sending import check_mail, queue_run
from remplan.flows.run import describe_failure
from remplan.flows.serving.folders import apply_retention, folder_of, point_latest, remove_drafts
from remplan.flows.serving.journal import Tell
from remplan.flows.serving.owed import unattended_runs
from remplan.flows.settings import Settings
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message, say
from remplan.sql.store import outbox, runs
from remplan.sql.store.store import Store
from remplan.templates.words import Words


@frozen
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
        history, alerts = unattended_runs(self.store), Alerts(self.store, self.settings)
        for run in history[:1]:
            alerts.of_run(run)
        self._try(
            remove_drafts, self.root, after_crash=bool(stale or (history and history[0].status == "failed"))
        )
        if latest := next((run for run in history if run.status == "done"), None):
            if folder_of(latest, self.root).is_dir():
                self._try(point_latest, folder_of(latest, self.root))
            alerts.of_sources(latest)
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
        alerts = Alerts(self.store, self.settings)
        if faults:
            cause = digest(Words("en").show(faults))
            alerts.begin("letters", say("serve.subject_mail"), faults, cause)
        else:
            alerts.end("letters", say("serve.subject_mail_back"))

    def _deliver(self) -> None:
        check_mail(self.settings, readers=False)
        if refusal := standing_refusal(self.store, self.settings):
            self._show(expire(self.store, self.settings) + MailReport(faults=(refusal,)))
        else:
            self._show(deliver(self.store, self.settings))

    def _show(self, report: MailReport) -> MailReport:
        for line in (*report.lines, *report.faults):
            self.tell(line)
        return report
