"""A database's errors as messages that a user can act on."""

from remplan.reliability.messages import Message, say
from remplan.sql.connection.secrets import redact

# SQLite's error names and PostgreSQL's SQLSTATE codes, by their beginnings.
_KNOWN = {
    "store.locked": ("SQLITE_BUSY", "SQLITE_LOCKED", "55P03"),
    "store.corrupt": ("SQLITE_CORRUPT", "SQLITE_NOTADB", "XX001", "XX002"),
    "store.read_only": ("SQLITE_READONLY", "SQLITE_PERM", "25006", "42501"),
    "store.full": ("SQLITE_FULL", "53100"),
    "store.unreachable": (
        "SQLITE_CANTOPEN",
        "OperationalError",
        "InterfaceError",
        "ConnectionTimeout",
        "57P",
        "08",
    ),
}


def cause_of(error: BaseException) -> str:
    """The first line of the driver's own words, without the statement or any password."""
    original = getattr(error, "orig", None) or error
    lines = redact(str(original)).strip().splitlines()
    # PostgreSQL puts the reason last, after the address once more.
    return lines[0].split("FATAL:")[-1][:300].strip(". ") if lines else type(original).__name__


def explain(error: BaseException, store: str) -> Message:
    """What went wrong with the store, and what to do."""
    original = getattr(error, "orig", None) or error
    code = (
        getattr(original, "sqlite_errorname", None)
        or getattr(original, "sqlstate", None)
        or type(original).__name__
    )
    key = next((key for key, codes in _KNOWN.items() if code.startswith(codes)), "store.failed")
    return say(key, store=store, cause=cause_of(error))
