"""Taking an import back, as if it had never been made."""

from collections.abc import Mapping
from datetime import UTC, date, datetime

import sqlalchemy as sa

from remplan.intake.network import NETWORK
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.messages import InputError, Problem, say
from remplan.reliability.tables import TABLES
from remplan.sql.imports.ledger import ImportRecord, read_import, read_imports
from remplan.sql.imports.matching import compare
from remplan.sql.imports.soundness import new_network_faults, orphans
from remplan.sql.imports.writing import move_state
from remplan.sql.store.frames import read_rows, read_tables
from remplan.sql.store.schema import HISTORY, LIVE, findings, imports, pulls, rejects


def undo_import(
    connection: sa.Connection, number: int | None, types: Mapping[str, TypeSettings], as_of: date
) -> ImportRecord:
    """Undo this import, or the latest one of files. After an InputError the caller must roll back.

    An earlier import can be undone as long as no later one rests on it.
    """
    standing = read_imports(connection, imports.c.undone.is_(None))
    if number is None:
        record = next((each for each in standing if not each.pulled), None)
        if record is None:
            raise InputError([Problem(say("store.nothing_to_undo"))])
    elif (record := read_import(connection, number)).undone:
        raise InputError([Problem(say("store.already_undone", number=str(number), when=record.undone))])
    number = record.number
    later = {each.number for each in standing if number in each.builds_on} | _successors(connection, record)
    if later:
        numbers = tuple(map(str, sorted(later, reverse=True)))
        raise InputError([Problem(say("store.undo_later_first", number=str(number), later=numbers))])

    before = read_tables(connection, NETWORK) if set(record.counts) & set(NETWORK) else None
    for name in record.counts:
        live, history = LIVE[name], HISTORY[name]
        replaced = history.c.replaced_by == number
        old_rows = sa.select(*(history.c[column.name] for column in live.c)).where(replaced)
        connection.execute(live.delete().where(live.c.import_number == number))
        connection.execute(live.insert().from_select(live.c.keys(), old_rows))
        connection.execute(history.delete().where(replaced))
    faults = orphans(connection)
    if before is not None:
        faults += new_network_faults(before, read_tables(connection, NETWORK), types, as_of)
    if faults:
        raise InputError([Problem(say("store.undo_breaks", number=str(number))), *faults])

    for remarks in (rejects, findings):
        connection.execute(remarks.delete().where(remarks.c.import_number == number))
        connection.execute(remarks.update().where(remarks.c.closed_by == number).values(closed_by=None))
    # The next pull of these tables starts from the beginning, or it could skip the undone rows for ever.
    connection.execute(pulls.update().where(pulls.c.table_name.in_(record.counts)).values(newest=None))
    connection.execute(imports.update().where(imports.c.number == number).values(undone=datetime.now(UTC)))
    move_state(connection)
    return read_import(connection, number)


def _successors(connection: sa.Connection, record: ImportRecord) -> set[int]:
    """The later imports that brought back a key which this one removed. Undoing it would double the row."""
    found = set()
    for name in (name for name, counts in record.counts.items() if counts.removed):
        history = HISTORY[name]
        old = read_rows(connection, name, history.c.replaced_by == record.number, source=history)
        for source in (LIVE[name], history):
            newer = read_rows(connection, name, source.c.import_number > record.number, source=source)
            found.update(compare(TABLES[name], old, newer, ()).unchanged["import_number"].tolist())
    return found
