"""Messages as bytes: plain text with its HTML twin, and the workbook."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from email import policy
from email.message import EmailMessage
from email.utils import format_datetime
from functools import cache
from pathlib import PureWindowsPath
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from remplan.reports.mail.addresses import one_line, parse_address
from remplan.reports.mail.content import Content
from remplan.templates.words import Words

# Seven-bit bodies pass every relay unchanged.
_POLICY = policy.SMTP.clone(cte_type="7bit")
_XLSX = ("application", "vnd.openxmlformats-officedocument.spreadsheetml.sheet")
_LONGEST_SUBJECT = 200


@dataclass(frozen=True)
class Attachment:
    """The name is ASCII: some versions of Outlook show any other as "Untitled"."""

    name: str
    data: bytes


@cache
def _templates() -> Environment:
    return Environment(
        loader=PackageLoader("remplan.templates", "mail"),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def plan_letter(content: Content, workbook: Attachment | str, words: Words) -> bytes:
    """A message about a plan, not yet addressed. The workbook is attached, or is a location."""
    location = workbook if isinstance(workbook, str) else None
    values = {"content": content, "words": words, "location": location, "link": location and _link(location)}
    message = _message(content.subject, _templates().get_template("plan.txt").render(values))
    message.add_alternative(_templates().get_template("plan.html").render(values), subtype="html")
    if isinstance(workbook, Attachment):
        message.add_attachment(workbook.data, *_XLSX, filename=workbook.name)
    return message.as_bytes()


def alert_letter(subject: str, paragraphs: Sequence[str]) -> bytes:
    """A plain message for the administrator, not yet addressed."""
    return _message(subject, "\n\n".join(paragraphs) + "\n").as_bytes()


def addressed(letter: bytes, *, sender: str, recipient: str, made: datetime, identity: str) -> bytes:
    """The letter with one recipient's headers. Sending it again gives the same Message-ID."""
    headers = EmailMessage(_POLICY)
    headers["From"] = parse_address(sender)
    headers["To"] = parse_address(recipient)
    headers["Date"] = format_datetime(made)
    headers["Message-ID"] = f"<{identity}@{parse_address(sender).domain}>"
    return b"".join(_POLICY.fold_binary(name, value) for name, value in headers.items()) + letter


def _message(subject: str, text: str) -> EmailMessage:
    message = EmailMessage(_POLICY)
    message["Subject"] = one_line(subject)[:_LONGEST_SUBJECT]
    message["Auto-Submitted"] = "auto-generated"
    message["X-Auto-Response-Suppress"] = "OOF, AutoReply"
    message.set_content(text.encode("utf-8", "replace").decode("utf-8"))
    return message


def _link(location: str) -> str | None:
    """What to click, where the location means something on the reader's machine."""
    if location.startswith(("http://", "https://")):
        return quote(location, safe="/:%?&=")
    return PureWindowsPath(location).as_uri() if location.startswith("\\\\") else None
