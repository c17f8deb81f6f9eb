"""The outbox's tables."""

import sqlalchemy as sa

from remplan.sql.store.schema import Instant, metadata

# A message without its recipient, kept only while someone waits for it.
# light: the same without its attachment, for a server that finds it too large.
letters = sa.Table(
    "outbox_letters",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
    sa.Column("light", sa.LargeBinary),
    sqlite_autoincrement=True,
)

# One recipient's copy. kind: plan or alert. status: waiting, sent, refused, superseded, expired, or skipped
# where the run held nothing for this reader. run is no foreign key:
# a message that waits outlives its run.
outbox = sa.Table(
    "outbox",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("run", sa.Integer),
    sa.Column("reader", sa.Text, nullable=False),
    sa.Column("address", sa.Text, nullable=False),
    sa.Column("identity", sa.Text, nullable=False),
    sa.Column("letter", sa.Integer),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("made", Instant, nullable=False),
    sa.Column("tried", Instant),
    sa.Column("reply", sa.Text),
    sqlite_autoincrement=True,
)

# What the administrators have been told of, until it is over.
troubles = sa.Table(
    "troubles",
    metadata,
    sa.Column("subject", sa.Text, primary_key=True),
    sa.Column("cause", sa.Text, nullable=False),
    sa.Column("since", Instant, nullable=False),
    sa.Column("tried", Instant, nullable=False),
    sa.Column("times", sa.Integer, nullable=False),
)
