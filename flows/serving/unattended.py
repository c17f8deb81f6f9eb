"""One unattended run, from taking the lock to the mail."""

import time
from collections.abc import Callable
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path

from remplan.flows.mail.alerts import alert_copies
from remplan.flows.mail.delivery import send_copies
from remplan.flows.mail.refusal import standing_refusal
from remplan.flows.mail.sending import check_mail
from remplan.flows.run import Outcome, Request, describe_failure, run_plan
from remplan.flows.serving.chores import Chores
from remplan.flows.serving.field import Field
from remplan.flows.serving.journal import Tell
from remplan.flows.serving.owed import Trigger, is_needed
from remplan.flows.serving.time_limit import time_limit
from remplan.flows.settings import Settings
from remplan.flows.stages import Runner, directly
from remplan.reliability.messages import say
from remplan.reliability.plan import Plan
from remplan.sql.store.runs import list_runs
from remplan.templates.words import Words

LOCK_WAIT_SECONDS = 3600
_EARLY_SECONDS = 60


def run_unattended(
    field: Field,
    settings: Settings,
    trigger: Trigger,
    due: datetime,
    tell: Tell,
    run: Runner = directly,
    show: Callable[[Plan, Words], None] | None = None,
) -> Outcome | None:
    """Plan, unless another run has done this one's work. A failure is mailed, then raised."""
    # A worker starts a run some seconds early, which at midnight would give yesterday's date.
    time.sleep(min(max((due - datetime.now(UTC)).total_seconds(), 0), _EARLY_SECONDS))
    words, recorded = Words(settings.language), False
    try:
        with (
            field.open(create=bool(settings.pull)) as store,
            store.plan_lock(LOCK_WAIT_SECONDS),
            time_limit(asdict(field), settings.serve.time_limit_minutes),
        ):
            chores = Chores(store, settings, Path(field.reports), tell)
            chores.recover()
            if not is_needed(store, trigger, due):
                chores.finish()
                return None
            today, before = datetime.now(settings.serve.zone).date(), list_runs(store, 1)
            # Mail cannot tell that mail has stopped, so the reports do.
            notices = tuple(filter(None, [standing_refusal(store, settings)]))
            request = Request(
                settings,
                field.url(),
                today,
                chores.root,
                folder_per_run=True,
                trigger=trigger,
                notices=notices,
            )
            try:
                tell(say("serve.run_started", trigger=trigger))
                outcome = run_plan(request, run)
                tell(say("serve.run_done", number=str(outcome.number), folder=str(outcome.folder)))
                if show:
                    show(outcome.plan, words)
            finally:
                chores.finish()
                recorded = list_runs(store, 1) != before
            return outcome
    except Exception as error:
        cause = describe_failure(error, words)
        tell(say("serve.run_failed", cause=cause))
        # A recorded run's failure is in the outbox. Checks for new data are too frequent to mail each one.
        if not recorded and trigger != "new-data" and settings.mail.administrators:
            check_mail(settings, readers=False)
            paragraphs = (cause, say("mail.reports_stand"))
            copies = alert_copies(settings, say("serve.subject_not_started"), paragraphs)
            report = send_copies(copies, settings.mail)
            for line in (*report.lines, *report.faults):
                tell(line)
        raise
