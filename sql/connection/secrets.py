"""Keeping passwords out of anything that is shown, logged or stored."""

import os
import re
from contextlib import suppress
from urllib.parse import quote, quote_plus, unquote

MASK = "***"
_IN_URL = re.compile(r"(://[^\s:/]*:)(\S+)(@)")
_IN_PAIR = re.compile(
    r"""((?:password|passwd|pwd)["']?\s*(?:=|%3D|(?<=["']):)\s*)(\{[^}]*\}|'[^']*'|"[^"]*"|[^\s;&]+)()""",
    re.IGNORECASE,
)
_SECRET_VARIABLE = re.compile(r"REMPLAN_.*(PASSWORD|SECRET|TOKEN|AUTH).*|PGPASSWORD")
_remembered: set[str] = set()


def _passwords_in(text: str) -> set[str]:
    found = (match[2] for pattern in (_IN_URL, _IN_PAIR) for match in pattern.finditer(text))
    return {unquote(password).strip("{}'\"") for password in found}


def remember(url: str, password: str | None = None) -> None:
    """Note the passwords in a URL, so that ``redact`` finds them even where a driver quotes them bare."""
    _remembered.update(_passwords_in(url), [password or ""])


def redact(text: str) -> str:
    """The text without passwords: those in URLs and connection strings, and those of the environment."""
    secrets = set(_remembered)
    for name, value in os.environ.items():
        if _SECRET_VARIABLE.fullmatch(name):
            secrets.add(value)
        elif name.startswith("REMPLAN_"):
            secrets |= _passwords_in(value)
    for secret in list(secrets):
        with suppress(UnicodeError):
            secrets |= {quote(secret, safe=""), quote_plus(secret)}
    for secret in sorted(secrets - {"", MASK}, key=lambda each: (-len(each), each)):
        # A short password is masked only where it stands alone, or it would riddle the text.
        edges = ("", "") if len(secret) >= 6 else (r"(?<![\w.])", r"(?!\w|\.\w)")
        text = re.sub(re.escape(secret).join(edges), MASK, text)
    for pattern in (_IN_URL, _IN_PAIR):
        text = pattern.sub(rf"\1{MASK}\3", text)
    return text
