"""The input tables with their history, imports, pulls and runs."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

TEXT, NUMBER, FLAG, DATE, MOMENT = sa.Text, sa.Double, sa.Boolean, sa.Date, sa.DateTime

COLUMNS: dict[str, dict[str, type]] = {
    "equipment": {
        "id": TEXT,
        "type": TEXT,
        "from_node": TEXT,
        "to_node": TEXT,
        "name": TEXT,
        "site": TEXT,
        "substation": TEXT,
        "model": TEXT,
        "voltage_kv": NUMBER,
        "length_km": NUMBER,
        "failure_rate": NUMBER,
        "repair_hours": NUMBER,
        "switching_hours": NUMBER,
        "normally_open": FLAG,
        "fail_to_operate": NUMBER,
        "planned_per_year": NUMBER,
        "planned_hours": NUMBER,
        "commissioned": DATE,
        "retired": DATE,
        "rated_life_hours": NUMBER,
        "weak_link_hours": NUMBER,
        "rated_current_ka": NUMBER,
        "rated_operations": NUMBER,
        "breaking_current_ka": NUMBER,
        "breaking_operations": NUMBER,
        "pd_warning": NUMBER,
        "pd_limit": NUMBER,
        "pd_unit": TEXT,
        "work_days": NUMBER,
        "work_cost": NUMBER,
        "skill": TEXT,
        "overhaul_cost": NUMBER,
        "emergency_cost": NUMBER,
        "diagnosis_years": NUMBER,
        "routine_years": NUMBER,
        "overhaul_years": NUMBER,
        "wearout_mean_years": NUMBER,
        "wearout_sd_years": NUMBER,
        "wearout_shape": NUMBER,
        "required_reliability": NUMBER,
    },
    "sources": {"node": TEXT},
    "consumers": {
        "id": TEXT,
        "node": TEXT,
        "load_kw": NUMBER,
        "name": TEXT,
        "site": TEXT,
        "customers": NUMBER,
        "tonnes_per_kwh": NUMBER,
        "price_per_tonne": NUMBER,
        "cost_per_kwh": NUMBER,
        "backup_start_hours": NUMBER,
        "backup_availability": NUMBER,
        "restart_hours": NUMBER,
        "max_interruption_hours": NUMBER,
        "max_annual_hours": NUMBER,
    },
    "its_scores": {"equipment": TEXT, "date": DATE, "score": NUMBER, "part": TEXT, "weight": NUMBER},
    "pd_readings": {"equipment": TEXT, "date": MOMENT, "level": NUMBER, "unit": TEXT, "channel": TEXT},
    "counters": {"equipment": TEXT, "date": MOMENT, "hours": NUMBER, "starts": NUMBER, "operations": NUMBER},
    "trips": {"equipment": TEXT, "date": MOMENT, "current_ka": NUMBER},
    "failures": {"equipment": TEXT, "date": MOMENT, "restoration_hours": NUMBER, "part": TEXT},
    "work_done": {"equipment": TEXT, "date": DATE, "kind": TEXT, "part": TEXT},
    "crews": {"id": TEXT, "skill": TEXT, "site": TEXT},
    "blackouts": {
        "start": DATE,
        "end": DATE,
        "equipment": TEXT,
        "type": TEXT,
        "site": TEXT,
        "crew": TEXT,
        "name": TEXT,
    },
    "jobs": {
        "equipment": TEXT,
        "kind": TEXT,
        "work_days": NUMBER,
        "work_cost": NUMBER,
        "earliest": DATE,
        "deadline": DATE,
        "pinned_start": DATE,
        "due": DATE,
        "started": DATE,
        "completed": DATE,
        "part": TEXT,
    },
}
REQUIRED = {
    "equipment": ("id", "type", "from_node"),
    "sources": ("node",),
    "consumers": ("id", "node", "load_kw"),
    "its_scores": ("equipment", "date", "score"),
    "pd_readings": ("equipment", "date", "level"),
    "counters": ("equipment", "date"),
    "trips": ("equipment", "date", "current_ka"),
    "failures": ("equipment", "date"),
    "work_done": ("equipment", "date", "kind"),
    "crews": ("id",),
    "blackouts": ("start", "end"),
    "jobs": ("equipment", "kind"),
}
DATED = ("its_scores", "pd_readings", "counters", "trips", "failures", "work_done")


def _input_table(table: str, name: str, *more: sa.Column[int]) -> None:
    op.create_table(
        name,
        *(
            sa.Column(each, kind, nullable=each not in REQUIRED[table])
            for each, kind in COLUMNS[table].items()
        ),
        sa.Column(
            "row_id",
            sa.BigInteger().with_variant(sa.Integer(), "sqlite"),
            primary_key=True,
            autoincrement=False,
        ),
        _needed("import_number", sa.Integer),
        *more,
    )


def _needed(name: str, kind: type) -> sa.Column[object]:
    return sa.Column(name, kind, nullable=False)


def upgrade() -> None:
    for table in COLUMNS:
        _input_table(table, table)
        _input_table(
            table,
            f"{table}_history",
            sa.Column("replaced_by", sa.Integer, primary_key=True, autoincrement=False),
        )
    for table in DATED:
        op.create_index(f"ix_{table}_date", table, ["date"])
    op.bulk_insert(op.create_table("store_state", _needed("input_state", sa.Integer)), [{"input_state": 0}])
    op.create_table(
        "imports",
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        _needed("made", MOMENT),
        _needed("origin", TEXT),
        _needed("pulled", FLAG),
        _needed("counts", sa.JSON),
        _needed("builds_on", sa.JSON),
        sa.Column("undone", MOMENT),
    )
    for table, columns in (
        ("rejects", [_needed(name, sa.JSON) for name in ("problem", "cells", "readable")]),
        ("findings", [sa.Column("id", TEXT), _needed("message", sa.JSON)]),
    ):
        op.create_table(
            table,
            sa.Column("number", sa.Integer, primary_key=True),
            _needed("import_number", sa.Integer),
            sa.Column("closed_by", sa.Integer),
            _needed("table_name", TEXT),
            *columns,
        )
    op.create_table(
        "pulls",
        sa.Column("table_name", TEXT, primary_key=True),
        _needed("succeeded", MOMENT),
        sa.Column("newest", DATE),
        sa.Column("score_scale", NUMBER),
        _needed("query_digest", TEXT),
        _needed("register_digest", TEXT),
    )
    op.create_table(
        "runs",
        sa.Column("number", sa.Integer, primary_key=True),
        _needed("status", TEXT),
        _needed("trigger", TEXT),
        _needed("started", MOMENT),
        sa.Column("finished", MOMENT),
        _needed("as_of", DATE),
        sa.Column("input_state", sa.Integer),
        sa.Column("folder", TEXT),
        _needed("settings", sa.JSON),
        _needed("summary", sa.JSON),
        sa.Column("approved", MOMENT),
        sa.Column("error", TEXT),
        sa.Column("snapshot", sa.LargeBinary),
        sqlite_autoincrement=True,
    )
