"""Encryption, logins, limits and silence, against a real server."""

import socket
import ssl
from contextlib import closing

import pytest
import trustme
from aiosmtpd.smtp import AuthResult
from pydantic import ValidationError

from remplan.flows.mail.sending import check_mail
from remplan.reliability.messages import InputError
from remplan.reports.mail.addresses import parse_address
from remplan.reports.mail.settings import MailSettings
from remplan.reports.mail.smtp import Courier, MailServerError
from tests.mail.two_sites import settings_for

A = "a@field.test"
MESSAGE = b"Subject: x\r\n\r\n.a line that starts with a dot\r\n"


@pytest.fixture(scope="module")
def authority(tmp_path_factory):
    authority = trustme.CA()
    authority.file = tmp_path_factory.mktemp("ca") / "ca.pem"
    authority.cert_pem.write_to_path(authority.file)
    return authority


def start(post, security, authority, name="127.0.0.1", **options):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(name).configure_cert(context)
    post.start(**{"ssl_context" if security == "tls" else "tls_context": context}, **options)


def send(post, **mail):
    with closing(Courier(settings_for(post, **mail).mail)) as courier:
        try:
            return courier.send(A, MESSAGE).status
        except MailServerError as error:
            return error.message.key


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_a_certificate_is_verified(closed_post, authority, security):
    start(closed_post, security, authority)
    assert send(closed_post, security=security) == "mail.untrusted"
    assert (
        send(closed_post, security=security, ca_file=authority.file.with_name("absent")) == "mail.bad_ca_file"
    )
    assert closed_post.received == []
    assert send(closed_post, security=security, ca_file=authority.file) == "sent"
    assert [(message.raw, message.encrypted) for message in closed_post.to(A)] == [(MESSAGE, True)]


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_a_certificate_for_another_name_is_refused(closed_post, authority, security):
    start(closed_post, security, authority, "other.test")
    assert send(closed_post, security=security, ca_file=authority.file) == "mail.untrusted"


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_encryption_is_never_dropped_silently(post, security):
    assert send(post, security=security) == "mail.wrong_security"
    assert post.received == []


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize(("password", "absent"), [("secret", []), ("пароль", []), ("пароль", ["PLAIN"])])
def test_login(closed_post, authority, monkeypatch, password, absent):
    def check(server, session, envelope, mechanism, data):
        return AuthResult(success=(data.login, data.password) == (b"plans", password.encode()), handled=False)

    start(
        closed_post,
        "starttls",
        authority,
        authenticator=check,
        auth_required=True,
        auth_exclude_mechanism=absent,
    )
    secure = {"security": "starttls", "ca_file": authority.file}
    assert send(closed_post, **secure) == "mail.sender_refused"
    with pytest.raises(InputError, match="no_password"):
        check_mail(settings_for(closed_post, username="plans", recipients=[A], **secure))
    monkeypatch.setenv("REMPLAN_MAIL_PASSWORD", f"not {password}")
    assert send(closed_post, username="plans", **secure) == "mail.login_refused"
    monkeypatch.setenv("REMPLAN_MAIL_PASSWORD", password)
    assert send(closed_post, username="plans", **secure) == "sent"


def test_a_silent_server_is_given_up_on(closed_post):
    with socket.create_server(("127.0.0.1", closed_post.port)):
        assert send(closed_post, timeout_seconds=0.2) == "mail.unreachable"


def test_a_server_that_takes_one_message_a_connection(post):
    async def hang_up_after_answering(server):
        server.loop.call_soon(server.transport.close)

    post.on_data = hang_up_after_answering
    with closing(Courier(settings_for(post).mail)) as courier:
        assert [courier.send(A, MESSAGE).status for _ in range(3)] == ["sent"] * 3
    assert len(post.received) == 3


@pytest.mark.parametrize(
    "mail",
    [
        {"recipients": ["a@field.test\r\nBcc: b@field.test"]},
        {"recipients": ["a@field.test, b@field.test"]},
        {"recipients": ["A <a@field.test>; B <b@field.test>"]},
        {"sender": "Plans\nX-Header: 1 <a@field.test>"},
        {"administrators": ["field.test"]},
        {"administrators": ["иванов@field.test"]},
        {"groups": {"../up": {"recipients": [A]}}},
        {"username": "plans"},
    ],
)
def test_bad_settings_are_refused(mail):
    with pytest.raises(ValidationError):
        MailSettings.model_validate(mail)


def test_names_and_cyrillic_domains():
    address = parse_address('"Служба ГЭ, дежурный" <duty@пример.test>')
    assert (address.display_name, address.addr_spec) == ("Служба ГЭ, дежурный", "duty@xn--e1afmkfd.test")
