"""The first stage of a plan: bringing the store up to date from the plant's own databases.

A source that fails does not stop the plan. It gives a notice, which says how old the stored data is.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from difflib import get_close_matches

from remplan.intake.batch import Batch
from remplan.intake.network import NETWORK
from remplan.intake.settings import InputSettings
from remplan.intake.words.vocabulary import TABLE_NAMES
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.messages import InputError, Message, OperationError, Problem, say
from remplan.reliability.tables import TABLES, Tables
from remplan.sql.imports.corrections import PullScope, describe
from remplan.sql.imports.quarantine import plannable, with_batch
from remplan.sql.imports.remarks import KeptReject, count_rows, given_up
from remplan.sql.imports.writing import ImportSummary, Terms, apply_import
from remplan.sql.pull.extract import join
from remplan.sql.pull.fetch import Fetched, Pull, Sources
from remplan.sql.pull.query import load_query
from remplan.sql.pull.settings import PullSettings
from remplan.sql.pull.staleness import Cause, cause_in_words, staleness_notices
from remplan.sql.pull.state import remember_pull
from remplan.sql.store.store import Store


def pull_tables(
    store: Store,
    pulls: Mapping[str, PullSettings],
    input_settings: InputSettings,
    types: Mapping[str, TypeSettings],
) -> tuple[Message, ...]:
    """Pull each table, and give the notices that readers must see. Wrong settings raise InputError."""
    checked, puller = check_pulls(pulls), _Puller(Sources(store, input_settings, types))
    # The network's tables are stored together, as a change may need all three. The rest refer to them.
    for group in (NETWORK, *((name,) for name in TABLES if name not in NETWORK)):
        if own := [checked[name] for name in group if name in checked]:
            puller.pull(own)
    return (*staleness_notices(store, puller.failures), *puller.notices)


def check_pulls(pulls: Mapping[str, PullSettings]) -> dict[str, Pull]:
    """Each pull with its query, by its table's English name; or InputError. No database is touched."""
    checked, problems = {}, []
    for name, settings in pulls.items():
        table = TABLE_NAMES.find(name)
        if table is None or table in checked:
            nearest = get_close_matches(name, TABLES, 1, 0)[0]
            problems.append(
                Problem(say("pull.unknown_table", name=name, nearest=nearest, tables=tuple(TABLES)))
            )
            continue
        try:
            query = load_query(settings.query)
        except InputError as error:
            problems += error.problems
            continue
        if settings.replace and query.incremental:
            problems.append(Problem(say("pull.replace_since"), file=str(settings.query)))
        checked[table] = Pull(table, settings, query)
    if problems:
        raise InputError(problems)
    return checked


@dataclass
class _Puller:
    sources: Sources
    notices: list[Message] = field(default_factory=list)
    failures: dict[str, Cause] = field(default_factory=dict)

    def pull(self, pulls: list[Pull]) -> None:
        """Read these tables, then store those that could be read in one transaction."""
        stored = known = self.sources.store.registers()
        fetched, files = {}, dict[str, None]()
        for pull in pulls:
            try:
                fetched[pull.table] = self.sources.fetch(pull, known)
            except (InputError, OperationError) as error:
                self.failures[pull.table] = cause_in_words(error)
            else:
                known = with_batch(known, fetched[pull.table].extract.batch)
                files[pull.settings.query.name] = None
        if fetched:
            try:
                self._store(fetched, stored, "pull: " + ", ".join(files))
            except InputError as error:
                self.failures |= dict.fromkeys(fetched, cause_in_words(error))

    def _store(self, fetched: Mapping[str, Fetched], stored: Tables, origin: str) -> None:
        reading, types = self.sources.reading, self.sources.types
        batch = join([each.extract.batch for each in fetched.values()])
        if set(fetched) <= set(NETWORK):
            batch = plannable(stored, batch, types, date.today())
        kept = describe(batch.rejects, reading, None)
        faulty = {name: [each for each in kept if each.problem.table == name] for name in fetched}
        failed = self._mostly_rejected(fetched, faulty)
        sound = {name: each for name, each in fetched.items() if name not in failed}
        trusted = {name: each.since for name, each in fetched.items() if each.extract.rows and not each.short}
        scope = PullScope(
            {name: trusted.get(name, date.max) for name in batch.given},
            {key: moment for each in fetched.values() for key, moment in each.extract.changed_at.items()},
        )
        mirrors = {
            name: replace(each.mirror, faulty=faulty[name]) for name, each in sound.items() if each.mirror
        }
        summary = self._commit(
            batch, Terms(origin, types, reading=reading, pull=scope, mirrors=mirrors), sound
        )
        self.failures |= failed
        if short := [name for name, each in sound.items() if each.short or name in summary.withheld]:
            tables = tuple(say("store.table_name", table=name) for name in short)
            self.notices.append(say("pull.short_answer", tables=tables))
        # A faulty reading shows among the rejects. A row missing from the network bears on every figure.
        self.notices += [
            say("pull.set_aside", table=name, count=count)
            for name in sound
            if name in NETWORK and (count := summary.counts[name].rejected)
        ]

    def _mostly_rejected(
        self, fetched: Mapping[str, Fetched], faulty: Mapping[str, list[KeptReject]]
    ) -> dict[str, Cause]:
        """The tables with more rejected rows than good ones, and their commonest fault."""
        with self.sources.store.reading() as connection:
            silent = given_up(connection, fetched, pulled=True)
        causes: dict[str, Cause] = {}
        for name, each in fetched.items():
            told = [reject for reject in faulty[name] if reject.identity not in silent]
            if (count := count_rows(told)) > each.extract.counted - count_rows(faulty[name]):
                commonest = Counter(reject.problem.message.key for reject in told).most_common(1)[0][0]
                example = next(reject.problem for reject in told if reject.problem.message.key == commonest)
                cause = cause_in_words(InputError([example]))
                causes[name] = (
                    say("pull.mostly_rejected", count=count, rows=each.extract.counted, cause=cause),
                )
        return causes

    def _commit(self, batch: Batch, terms: Terms, sound: Mapping[str, Fetched]) -> ImportSummary:
        """Store the batch. Rows that are gone from the source stay if others name them or need them."""
        refusal: InputError | None = None
        while True:
            try:
                with self.sources.store.writing() as connection:
                    summary = apply_import(connection, batch, terms)
                    for name, each in sound.items():
                        # After a short answer the next pull must miss the same rows, and say so again.
                        if not (name in summary.withheld and each.since):
                            remember_pull(connection, each.state)
            except InputError as error:
                if not terms.mirrors:
                    raise
                named = {str(each.message.params.get("tag")) for each in error.problems}
                spared = {name: replace(each, spared=named) for name, each in terms.mirrors.items()}
                terms, refusal = replace(terms, mirrors={} if refusal else spared), refusal or error
            else:
                if refusal:
                    self.notices.append(say("pull.kept_rows", cause=cause_in_words(refusal)))
                return summary
