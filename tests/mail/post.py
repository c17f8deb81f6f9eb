"""A real SMTP server on loopback that keeps what it accepts."""

import socket
from email import message_from_bytes, policy
from io import BytesIO

import openpyxl
import pytest
from aiosmtpd.controller import Controller


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class PostOffice:
    """``answers`` maps an address to the reply to its RCPT. ``on_data`` may answer a message, once kept."""

    def __init__(self):
        self.port, self.controller = free_port(), None
        self.received, self.answers, self.on_data = [], {}, None

    def start(self, **options):
        self.controller = Controller(
            self,
            hostname="127.0.0.1",
            port=self.port,
            server_hostname="post.test",
            ready_timeout=60,
            **options,
        )
        self.controller.start()
        return self

    def stop(self):
        if self.controller:
            self.controller.stop()
        self.controller = None

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.answers:
            envelope.rcpt_tos.append(address)
        return self.answers.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        message = message_from_bytes(envelope.content, policy=policy.default)
        message.raw, message.encrypted = envelope.content, bool(server.transport.get_extra_info("ssl_object"))
        self.received += [(address, message) for address in envelope.rcpt_tos]
        return (self.on_data and await self.on_data(server)) or "250 OK"

    def to(self, address):
        return [message for recipient, message in self.received if recipient == address]

    def addresses(self):
        return [address for address, _ in self.received]


@pytest.fixture
def closed_post():
    """Not started yet."""
    office = PostOffice()
    yield office
    office.stop()


@pytest.fixture
def post(closed_post):
    return closed_post.start()


def text_of(message, kind="plain"):
    return message.get_body([kind]).get_content()


def cells_of(workbook):
    """Every cell of a workbook, given as bytes, by sheet."""
    book = openpyxl.load_workbook(BytesIO(workbook), read_only=True)
    return {sheet.title: [cell for row in sheet.values for cell in row if cell is not None] for sheet in book}


def attachment_of(message):
    (attachment,) = message.iter_attachments()
    return attachment.get_content()
