"""Handing messages to an SMTP server, and telling what became of each."""

import base64
import hmac
import os
import smtplib
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Literal

from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message, OperationError, say
from remplan.reports.mail.addresses import one_line, parse_address
from remplan.reports.mail.settings import MailSettings

PASSWORD_VARIABLE = "REMPLAN_MAIL_PASSWORD"
# Giving up while the server is still taking a message is what causes duplicates, so that wait is longer.
_DATA_PATIENCE = 4
_TOO_LARGE, _LOGIN_NEEDED = 552, 530
# The way of logging in is refused, and no password has been judged.
_OTHER_MECHANISM = (504, 534, 538)


class MailServerError(OperationError):
    """The server takes no mail, whoever it is for. ``permanent``: it has said that trying again is no use."""

    def __init__(self, message: Message, *, permanent: bool = False) -> None:
        super().__init__(message)
        self.permanent = permanent


@frozen
class Answer:
    """What became of one message: ``waiting`` is worth trying again, the others are final.

    broken_off: the connection failed before the server answered.
    """

    status: Literal["sent", "waiting", "refused", "too_large"]
    reply: str = ""
    broken_off: bool = False


class Courier:
    """One connection, opened when first needed and again if the server drops it."""

    def __init__(self, settings: MailSettings) -> None:
        self.settings = settings
        self.name = f"{settings.host}:{settings.server_port}"
        self._smtp: smtplib.SMTP | None = None

    def send(self, recipient: str, message: bytes) -> Answer:
        """Send to one address. Raises MailServerError where no other address would fare better."""
        smtp = self._ready()
        if len(message) > (_size_limit(smtp) or len(message)):
            return Answer("too_large", f"SIZE {_size_limit(smtp)}")
        try:
            code, reply = smtp.rcpt(parse_address(recipient).addr_spec)
            if code == _LOGIN_NEEDED:
                raise self._sender_refused(code, reply)
            if code not in (250, 251):
                return Answer("refused" if code >= 500 else "waiting", _quote(code, reply))
            self._wait(smtp, _DATA_PATIENCE)
            code, reply = smtp.data(message)
        except smtplib.SMTPResponseException as error:
            code, reply = error.smtp_code, str(error.smtp_error).encode("utf-8")
        except OSError as error:
            self._drop()
            return Answer("waiting", _cause(error), broken_off=True)
        if code == 250:
            return Answer("sent")
        if code == _TOO_LARGE:
            return Answer("too_large", _quote(code, reply))
        return Answer("refused" if code >= 500 else "waiting", _quote(code, reply))

    def close(self) -> None:
        """Say goodbye. What was accepted stays accepted, whatever the answer."""
        if self._smtp:
            with suppress(OSError):
                self._wait(self._smtp, 1)
                self._smtp.quit()
        self._drop()

    def _drop(self) -> None:
        if self._smtp:
            self._smtp.close()
        self._smtp = None

    def _wait(self, smtp: smtplib.SMTP, patience: float) -> None:
        if smtp.sock:
            smtp.sock.settimeout(patience * self.settings.timeout_seconds)

    def _ready(self) -> smtplib.SMTP:
        """A connection that has accepted the sender. Servers limit the messages on one connection."""
        sender = parse_address(self.settings.sender or "").addr_spec
        if self._smtp:
            with suppress(OSError):
                self._wait(self._smtp, 1)
                self._smtp.rset()
                if self._smtp.mail(sender)[0] == 250:
                    return self._smtp
            self._drop()
        with self._explained():
            smtp = self._connect()
            code, reply = smtp.mail(sender)
        if code != 250:
            raise self._sender_refused(code, reply)
        return smtp

    def _sender_refused(self, code: int, reply: bytes) -> MailServerError:
        fault = say("mail.sender_refused", server=self.name, cause=_quote(code, reply))
        return MailServerError(fault, permanent=code >= 500)

    def _connect(self) -> smtplib.SMTP:
        settings = self.settings
        address = (settings.host or "", settings.server_port, _own_name())
        if settings.security == "tls":
            self._smtp = smtplib.SMTP_SSL(*address, timeout=settings.timeout_seconds, context=self._trust())
        else:
            self._smtp = smtplib.SMTP(*address, timeout=settings.timeout_seconds)
        if settings.security == "starttls":
            self._smtp.starttls(context=self._trust())
        self._smtp.ehlo_or_helo_if_needed()
        if settings.username:
            _log_in(self._smtp, settings.username, os.environ.get(PASSWORD_VARIABLE, ""))
        return self._smtp

    def _trust(self) -> ssl.SSLContext:
        context = ssl.create_default_context()
        if self.settings.ca_file:
            try:
                context.load_verify_locations(self.settings.ca_file)
            except OSError as error:
                fault = say("mail.bad_ca_file", file=str(self.settings.ca_file), cause=_cause(error))
                raise MailServerError(fault) from None
        return context

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, UnicodeError) as error:
            self._drop()
            permanent = isinstance(error, smtplib.SMTPResponseException) and error.smtp_code >= 500
            raise MailServerError(self._explain(error), permanent=permanent) from None

    def _explain(self, error: Exception) -> Message:
        if isinstance(error, ssl.SSLCertVerificationError):
            return say("mail.untrusted", server=self.name, cause=error.verify_message)
        if isinstance(error, smtplib.SMTPAuthenticationError):
            return say("mail.login_refused", server=self.name, cause=str(error.smtp_code))
        if isinstance(error, smtplib.SMTPNotSupportedError | ssl.SSLError):
            return say("mail.wrong_security", server=self.name, cause=_cause(error))
        return say("mail.unreachable", server=self.name, cause=_cause(error))


def _own_name() -> str:
    """The name to greet the server with. smtplib's own asks DNS, and breaks on a Cyrillic computer name."""
    name = socket.gethostname()
    return name if name.isascii() and "." in name else "[127.0.0.1]"


def _log_in(smtp: smtplib.SMTP, username: str, password: str) -> None:
    """Offer the password once. smtplib offers it by every mechanism in turn, and sends only ASCII."""
    offered = smtp.esmtp_features.get("auth", "").upper().split()
    order = ["PLAIN", "LOGIN"]
    order.insert(len(order) if isinstance(smtp.sock, ssl.SSLSocket) else 0, "CRAM-MD5")
    code, reply = 0, b""
    for mechanism in (each for each in order if each in offered):
        code, reply = smtp.docmd("AUTH", mechanism)
        answers = {"PLAIN": [f"\0{username}\0{password}"], "LOGIN": [username, password]}.get(mechanism)
        if answers is None and code == 334:
            proof = hmac.new(password.encode("utf-8"), base64.b64decode(reply), "md5").hexdigest()
            answers = [f"{username} {proof}"]
        for answer in answers or ():
            if code == 334:
                code, reply = smtp.docmd(base64.b64encode(answer.encode("utf-8")).decode("ascii"))
        if code not in _OTHER_MECHANISM:
            break
    if not code:
        raise smtplib.SMTPNotSupportedError("AUTH PLAIN, LOGIN, CRAM-MD5")
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, reply)


def _size_limit(smtp: smtplib.SMTP) -> int:
    size = smtp.esmtp_features.get("size", "")
    return int(size) if size.isdecimal() else 0


def _quote(code: int, reply: bytes) -> str:
    return one_line(f"{code} {reply.decode('utf-8', 'replace')}")[:300]


def _cause(error: Exception) -> str:
    return one_line(getattr(error, "strerror", None) or str(error) or type(error).__name__)[:300].rstrip(".")
