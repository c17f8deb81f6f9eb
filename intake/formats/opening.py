"""A file's format, told by its content whatever its name. A reader is imported when its format is met."""

import email
import re
from collections.abc import Callable
from pathlib import Path

from remplan.intake import limits
from remplan.intake.formats.encoding import encoding_of, is_wide, legacy_page
from remplan.intake.formats.sheets import Book, guarded
from remplan.intake.formats.text_file import read_text
from remplan.intake.grid import Advance, Grid, refuse
from remplan.reliability.messages import say

_ZIP = b"PK\x03\x04"
# A compound file, or the bare records of an early version of Excel.
_XLS = re.compile(rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00")
_DBF_VERSIONS = b"\x02\x03\x04\x05\x30\x31\x32\x43\x63\x83\x8b\xcb\xf5\xfb"
_HEAD = 8000


def open_file(
    path: Path, encoding: str | None, headers_in: Callable[[list[str]], int], advance: Advance
) -> Book | Grid:
    """The file's sheets, or its one grid. Raises InputError if it is no table."""
    if path.stat().st_size > limits.FILE_BYTES:
        refuse(say("intake.too_large", limit=limits.FILE_BYTES // limits.MEGABYTE))
    data, file = path.read_bytes(), str(path)
    with guarded():
        if data.startswith(_ZIP):
            return _open_package(data, file)
        if _XLS.match(data):
            from remplan.intake.formats.xls_file import open_xls

            return open_xls(data, file, encoding)
        if _is_dbf(data):
            from remplan.intake.formats.dbf_file import read_dbf

            return read_dbf(path, data, encoding)
        if data.startswith(b"MIME-Version:"):
            return _open_markup(_pages(data, encoding), file)
        if re.match(rb"[\xef\xbb\xbf\xfe\xff\s]*<[?!a-zA-Z]", data[:_HEAD].replace(b"\x00", b"")):
            return _open_markup(_decoded(data, encoding), file)
    return read_text(data, file, encoding, headers_in, advance)


def _is_dbf(data: bytes) -> bool:
    """Whether it starts as a dBase table does: a version, the day of its last change, and its fields."""
    if len(data) < 64 or data[0] not in _DBF_VERSIONS or data[2] > 12 or data[3] > 31:
        return False
    return data[12:14] == b"\x00\x00" and data[42] == 0 and data[43:44].isupper()


def _open_package(data: bytes, file: str) -> Book:
    from remplan.intake.formats.ods_scan import scan_ods
    from remplan.intake.formats.workbook_file import Workbook
    from remplan.intake.formats.workbook_scan import Package
    from remplan.intake.formats.xlsx_scan import XlsxScanner

    package = Package(data)
    is_ods = "content.xml" in package.parts
    return Workbook(data, file, scan_ods(package).__getitem__ if is_ods else XlsxScanner(package))


def _open_markup(text: str, file: str) -> Book | Grid:
    from remplan.intake.formats.html_file import read_html
    from remplan.intake.formats.xml_file import NAMESPACE, open_xml

    is_xml = NAMESPACE in text[:_HEAD] and re.search(r"<(\w+:)?Workbook\s", text[:_HEAD])
    return (
        open_xml(text, file) if is_xml and not re.search(r"(?i)<html", text[:200]) else read_html(text, file)
    )


def _decoded(data: bytes, stated: str | None) -> str:
    if is_wide(data):
        return data.decode(encoding_of(data, stated))
    declared = re.search(rb"(?i)(?:charset|encoding)=[\"']?([\w-]+)", data[:_HEAD])
    return data.decode(legacy_page(data, declared[1].decode() if declared else None, stated), "replace")


def _pages(data: bytes, stated: str | None) -> str:
    """The pages of a web archive, one after another."""
    parts = [part for part in email.message_from_bytes(data).walk() if part.get_content_type() == "text/html"]
    pages = [part.get_payload(decode=True) for part in parts]
    return "".join(_decoded(page, stated) for page in pages if isinstance(page, bytes))
