"""Watching a field between runs: its settings, inbox, store and outbox."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from remplan.flows.mail.alerts import Alerts
from remplan.flows.mail.delivery import awaited
from remplan.flows.mail.refusal import standing_refusal
from remplan.flows.run import describe_failure
from remplan.flows.serving.chores import Chores
from remplan.flows.serving.field import Field
from remplan.flows.serving.inbox import LONGEST_BURST, Inbox
from remplan.flows.serving.journal import Tell
from remplan.flows.serving.owed import Trigger, owed, unattended_runs
from remplan.flows.settings import Settings
from remplan.reliability.messages import InputError, Message, OperationError, say
from remplan.sql.connection.database import PlanLockedError
from remplan.sql.store.store import Store
from remplan.templates.words import Words

_FIRST_RETRY, _LONGEST_RETRY = 5, 60
# How often chores are done for no other reason, and how soon a request that left no run is made again.
_ROUND_SECONDS = 600


class Watch:
    """``look_for_news`` and ``do_chores`` are each called every second or so, from their own threads.

    request: asks for a run, and says whether it did; it does not while another is under way.
    """

    def __init__(
        self,
        field: Field,
        store: Store,
        settings: Settings,
        tell: Tell,
        request: Callable[[Trigger], bool],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.field, self.store, self.settings, self.tell = field, store, settings, tell
        self.request, self.clock = request, clock
        self.inbox = Inbox(field.inbox(settings), tell, clock)
        self.catch_up = False
        self._state = store.input_state()
        self._changed = self._chores_done = self._asked = -float("inf")
        self._wanted_since: float | None = None
        self._asked_about: object = None
        self._retry = _FIRST_RETRY
        self._settings_fault: str | None = None
        self._inbox_fault: str | None = ""  # Not known: one may stand from before a restart.
        self._told: list[Message | str] = []

    def look_for_news(self) -> None:
        """Import the inbox, and ask for a run once new data has stopped coming."""
        if not self._reload_settings():
            return
        before = self.store.input_state()
        self._sweep()
        now, quiet, state = self.clock(), self.settings.serve.quiet_seconds, self.store.input_state()
        if before != self._state:
            self._changed = now
        self._state = state
        trigger = "catch-up" if self.catch_up else owed(self.store)
        if trigger is None:
            self._wanted_since = None
            return
        if self._wanted_since is None:
            # The inbox has waited its burst out already.
            self._wanted_since = now if state == before else now - LONGEST_BURST * quiet
        still_coming = self.inbox.busy or now - self._changed < quiet
        if still_coming and now - self._wanted_since < LONGEST_BURST * quiet:
            return
        about = (state, [run.number for run in unattended_runs(self.store)[:1]])
        if (about != self._asked_about or now - self._asked > _ROUND_SECONDS) and self.request(trigger):
            self.catch_up, self._asked_about, self._asked, self._wanted_since = False, about, now, None

    def _sweep(self) -> None:
        """An inbox that is out of reach does not stop re-planning."""
        try:
            self.inbox.sweep(self.store, self.settings)
        except OperationError as error:
            if error.message.key != self._inbox_fault:
                self.tell(error.message)
                self._alerts.begin("inbox", say("serve.subject_inbox"), [error.message], error.message.key)
            self._inbox_fault = error.message.key
        else:
            if self._inbox_fault is not None:
                self._alerts.end("inbox", say("serve.subject_inbox_back"))
            self._inbox_fault = None

    @property
    def _alerts(self) -> Alerts:
        return Alerts(self.store, self.settings)

    def _reload_settings(self) -> bool:
        """While the file is faulty nothing is planned, and the last good settings serve to say so."""
        try:
            self.settings, self._settings_fault = self.field.settings(), None
        except InputError as error:
            fault = describe_failure(error, Words(self.settings.language))
            if fault != self._settings_fault:
                notice = say("serve.bad_settings", file=self.field.config, cause=fault)
                self.tell(notice)
                self._alerts.send(say("serve.subject_settings"), [notice])
            self._settings_fault = fault
        return self._settings_fault is None

    def do_chores(self) -> None:
        """Close a run whose process died, and retry waiting mail, more and more seldom."""
        waited = self.clock() - self._chores_done
        mail = bool(awaited(self.store, self.settings)) and not standing_refusal(self.store, self.settings)
        if not mail:
            self._retry = _FIRST_RETRY
        running = any(run.status == "running" for run in unattended_runs(self.store)[:1])
        if not (running or waited > (self._retry if mail else _ROUND_SECONDS)):
            return
        with suppress(PlanLockedError), self.store.plan_lock(0):
            told: list[Message | str] = []
            Chores(self.store, self.settings, Path(self.field.reports), told.append).finish()
            for message in told if told != self._told or not awaited(self.store, self.settings) else ():
                self.tell(message)  # The same hitch every minute would bury all else in the journal.
            self._told = told
            self._chores_done, self._retry = self.clock(), min(2 * self._retry, _LONGEST_RETRY)
