"""Mail addresses as users write them: ``a@b.ru`` or ``Name <a@b.ru>``."""

import re
from email.headerregistry import Address

from remplan.reliability.messages import InputError, Problem, say

_NAMED = re.compile(r"([^<>@]*)<([^<>]+)>")
_LOCAL = re.compile(r"[\w!#$%&'*+/=?^`{|}~-]+(\.[\w!#$%&'*+/=?^`{|}~-]+)*", re.ASCII)
_DOMAIN = re.compile(r"[\w-]+(\.[\w-]+)*", re.ASCII)


def one_line(text: str) -> str:
    """Text that is safe in a header: no line break, no control character, nothing to be decoded into one."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return " ".join(printable.replace("=?", "= ?").split())


def parse_address(text: str) -> Address:
    """Exactly one address. A Cyrillic domain takes its ASCII form, which every server accepts."""
    named = _NAMED.fullmatch(text.strip())
    name, mailbox = named.groups() if named else ("", text)
    local, _, domain = mailbox.strip().rpartition("@")
    try:
        domain = domain.encode("idna").decode("ascii").lower()
    except UnicodeError:
        domain = ""
    if not (text.isprintable() and _LOCAL.fullmatch(local) and _DOMAIN.fullmatch(domain)) or "=?" in local:
        raise InputError([Problem(say("mail.bad_address", address=one_line(text)))])
    return Address(one_line(name).strip('"'), local, domain)


def checked_address(text: str) -> str:
    """The text, if it is one address."""
    parse_address(text)
    return text
