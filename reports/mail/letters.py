"""Messages as bytes: plain text with its HTML twin, and the workbook."""

from collections.abc import Sequence
from datetime import datetime
from email import policy
from email.header import Header
from email.message import EmailMessage
from email.utils import format_datetime, formataddr
from functools import cache
from pathlib import PureWindowsPath
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from remplan.reliability.frozen import frozen
from remplan.reports.mail.addresses import one_line, parse_address
from remplan.reports.mail.content import Content
from remplan.templates.words import Words

# Seven-bit bodies pass every relay unchanged.
_POLICY = policy.SMTP.clone(cte_type="7bit")
_XLSX = ("application", "vnd.openxmlformats-officedocument.spreadsheetml.sheet")
_LONGEST_SUBJECT = 200


@frozen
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


def plan_letter(content: Content, workbook: Attachment | str | None, words: Words) -> bytes:
    """A message about a plan, not yet addressed. The workbook is attached, is a location, or is left out."""
    location = workbook if isinstance(workbook, str) else None
    values = {
        "content": content,
        "words": words,
        "ending": words("mail.too_large" if location else "mail.attached" if workbook else "mail.left_out"),
        "location": location,
        "link": location and _link(location),
    }
    message = _message(_templates().get_template("plan.txt").render(values))
    message.add_alternative(_templates().get_template("plan.html").render(values), subtype="html")
    if isinstance(workbook, Attachment):
        message.add_attachment(workbook.data, *_XLSX, filename=workbook.name)
    return _subject(content.subject) + message.as_bytes()


def alert_letter(subject: str, paragraphs: Sequence[str]) -> bytes:
    """A plain message for the administrator, not yet addressed."""
    return _subject(subject) + _message("\n\n".join(paragraphs) + "\n").as_bytes()


def addressed(letter: bytes, *, sender: str, recipient: str, made: datetime, identity: str) -> bytes:
    """The letter with one recipient's headers. Sending it again gives the same Message-ID."""
    source, target = parse_address(sender), parse_address(recipient)
    headers = {
        "From": formataddr((source.display_name, source.addr_spec)),
        "To": formataddr((target.display_name, target.addr_spec)),
        "Date": format_datetime(made),
        "Message-ID": f"<{identity}@{source.domain}>",
    }
    return "".join(f"{name}: {value}\r\n" for name, value in headers.items()).encode("ascii") + letter


def _subject(text: str) -> bytes:
    """Encoded with ``Header``, since ``EmailMessage`` loses spaces where it folds Cyrillic."""
    folded = Header(one_line(text)[:_LONGEST_SUBJECT], header_name="Subject").encode(linesep="\r\n")
    return f"Subject: {folded}\r\n".encode("ascii")


def _message(text: str) -> EmailMessage:
    message = EmailMessage(_POLICY)
    message["Auto-Submitted"] = "auto-generated"
    message["X-Auto-Response-Suppress"] = "OOF, AutoReply"
    message.set_content(text.encode("utf-8", "replace").decode("utf-8"))
    return message


def _link(location: str) -> str | None:
    """What to click, where the location means something on the reader's machine."""
    if location.startswith(("http://", "https://")):
        return quote(location, safe="/:%?&=")
    return PureWindowsPath(location).as_uri() if location.startswith("\\\\") else None
