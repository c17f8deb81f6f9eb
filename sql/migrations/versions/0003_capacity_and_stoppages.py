"""Capacities, stoppages, lead times, and the register's own keys."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

TEXT, NUMBER, FLAG = sa.Text, sa.Double, sa.Boolean

ADDED: dict[str, dict[str, Any]] = {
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
    "crews": {"availability": NUMBER},
    "jobs": {"live_work": FLAG, "lead_days": NUMBER},
}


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
    for table, columns in ADDED.items():
        for name in (table, f"{table}_history"):
            for column, kind in columns.items():
                op.add_column(name, sa.Column(column, kind))
    _stoppages("stoppages")
    _stoppages(
        "stoppages_history", sa.Column("replaced_by", sa.Integer, primary_key=True, autoincrement=False)
    )
