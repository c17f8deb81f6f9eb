"""A user's .sql file as one statement that only reads."""

import codecs
import re
from pathlib import Path

from remplan.reliability.frozen import frozen
from remplan.reliability.messages import InputError, Problem, say

_PIECES = re.compile(
    r"""(?P<comment>--[^\n]*|/\*(?!\+).*?\*/)|(?P<quoted>'[^']*'|"[^"]*"|`[^`]*`|\[[^\]'"]*\])"""
    r"|(?P<since>(?<![:\w]):since\b)|::+|(?P<colon>:)",
    re.DOTALL,
)
_STARTS = re.compile(r"[\s(]*(select|with)\b", re.IGNORECASE)
_WRITES = re.compile(
    r";|(?<![.\w])(insert|update|delete|merge|into|drop|alter|exec|execute|commit)\b(?!\()", re.IGNORECASE
)


@frozen
class Query:
    """``text`` is for SQLAlchemy: no comments, and no parameter but ``:since``, if it is incremental."""

    text: str
    incremental: bool


def load_query(path: Path) -> Query:
    """The file's query, or InputError."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError([Problem(say("pull.no_query", cause=error.strerror), file=str(path))]) from None
    source = _decode(data)
    bare = _PIECES.sub(lambda piece: " " if piece.lastgroup in ("comment", "quoted") else piece[0], source)
    bare = bare.strip().strip(";")
    if not _STARTS.match(bare) or _WRITES.search(bare):
        raise InputError([Problem(say("pull.not_a_select"), file=str(path))])
    incremental = any(piece.lastgroup == "since" for piece in _PIECES.finditer(source))
    return Query(_PIECES.sub(_for_sqlalchemy, source).strip().strip(";"), incremental)


def _for_sqlalchemy(piece: re.Match[str]) -> str:
    match piece.lastgroup:
        case "comment":
            return " "
        case "since":
            return ":since "  # The space lets a cast follow: :since::date.
        case "quoted" | "colon":
            return piece[0].replace(":", r"\:")
    return piece[0]


def _decode(data: bytes) -> str:
    """SQL editors on Windows save UTF-16 or the Russian code page as readily as UTF-8."""
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1251", errors="replace")
