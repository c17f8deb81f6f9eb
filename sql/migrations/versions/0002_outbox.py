"""The outbox."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "outbox_letters",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.Column("light", sa.LargeBinary),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "outbox",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("run", sa.Integer),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("reader", "address", "identity")),
        sa.Column("letter", sa.Integer),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("made", sa.DateTime, nullable=False),
        sa.Column("tried", sa.DateTime),
        sa.Column("reply", sa.Text),
        sqlite_autoincrement=True,
    )
