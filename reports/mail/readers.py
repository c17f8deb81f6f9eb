"""Who gets mail, and which view of the plan each one gets."""

import json
from typing import get_args

from remplan.reliability.frozen import frozen
from remplan.reliability.sites import name_key
from remplan.reports.mail.addresses import parse_address
from remplan.reports.mail.settings import MailSettings, When
from remplan.templates.words import Language


@frozen
class Reader:
    """One address with one view of the field. ``group`` is empty for the plain list of recipients."""

    address: str
    group: str
    sites: tuple[str, ...]
    language: Language
    when: When

    @property
    def key(self) -> str:
        """What the outbox knows the reader by. Renaming a group keeps it; changing the sites does not."""
        view = [parse_address(self.address).addr_spec.lower(), *sorted(set(map(name_key, self.sites)))]
        return json.dumps(view, ensure_ascii=False)


def readers_of(settings: MailSettings, language: Language) -> list[Reader]:
    """Every reader once. An address listed twice for the same sites gets the more frequent mail."""
    listed = [Reader(address, "", (), language, "always") for address in settings.recipients]
    listed += [
        Reader(address, name, group.sites, group.language or language, group.when)
        for name, group in settings.groups.items()
        for address in group.recipients
    ]
    readers: dict[str, Reader] = {}
    for reader in sorted(listed, key=lambda each: get_args(When).index(each.when)):
        readers.setdefault(reader.key, reader)
    return list(readers.values())
