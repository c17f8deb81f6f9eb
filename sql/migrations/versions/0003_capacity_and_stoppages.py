"""Capacities, stoppages, lead times, registers without nodes, dismissed rejects and lasting troubles."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

TEXT, NUMBER, FLAG = sa.Text, sa.Double, sa.Boolean

ADDED: dict[str, dict[str, type]] = {
    "equipment": {
        "fed_from": TEXT,
        "inventory_number": TEXT,
        "capacity_kw": NUMBER,
        "power_factor": NUMBER,
        "live_work": FLAG,
        "lead_days": NUMBER,
    },
    "sources": {"capacity_kw": NUMBER},
    "consumers": {"fed_from": TEXT, "peak_kw": NUMBER},
    "counters": {"period_hours": NUMBER, "period_starts": NUMBER, "period_operations": NUMBER},
    "crews": {"availability": NUMBER},
    "jobs": {"live_work": FLAG, "lead_days": NUMBER},
}
OPTIONAL = {"equipment": "from_node", "consumers": "node"}
# These tables have no history.
OWN: dict[str, dict[str, type]] = {
    "imports": {"input_state": sa.Integer, "effects": sa.JSON},
    "rejects": {"row_values": sa.JSON, "at_fault": TEXT, "dismissed": sa.DateTime},
    "pulls": {"year_offset": sa.Integer, "whole_rows": sa.Integer, "window_rows": sa.Integer},
}


def _add(table: str, columns: dict[str, type]) -> None:
    for column, kind in columns.items():
        op.add_column(table, sa.Column(column, kind))


def _stoppages(name: str, *more: sa.Column[int]) -> None:
    row_id = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    op.create_table(
        name,
        sa.Column("consumer", TEXT, nullable=False),
        sa.Column("start", sa.Date, nullable=False),
        sa.Column("end", sa.Date, nullable=False),
        sa.Column("name", TEXT),
        sa.Column("row_id", row_id, primary_key=True, autoincrement=False),
        sa.Column("import_number", sa.Integer, nullable=False),
        *more,
    )


def upgrade() -> None:
    # SQLite makes the table anew for this. Users' views of it must not stop the renaming.
    if sqlite := op.get_bind().dialect.name == "sqlite":
        op.execute("PRAGMA legacy_alter_table = ON")
    for table, column in OPTIONAL.items():
        for name in (table, f"{table}_history"):
            with op.batch_alter_table(name) as altered:
                altered.alter_column(column, existing_type=TEXT, nullable=True)
    if sqlite:
        op.execute("PRAGMA legacy_alter_table = OFF")
    for table, columns in ADDED.items():
        _add(table, columns)
        _add(f"{table}_history", columns)
    for table, columns in OWN.items():
        _add(table, columns)
    _stoppages("stoppages")
    _stoppages(
        "stoppages_history", sa.Column("replaced_by", sa.Integer, primary_key=True, autoincrement=False)
    )
    op.create_table(
        "troubles",
        sa.Column("subject", TEXT, primary_key=True),
        sa.Column("cause", TEXT, nullable=False),
        sa.Column("since", sa.DateTime, nullable=False),
        sa.Column("tried", sa.DateTime, nullable=False),
        sa.Column("times", sa.Integer, nullable=False),
    )
