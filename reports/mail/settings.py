"""Settings of mail."""

from remplan.reliability.section import Section


class MailSettings(Section):
    """Settings of mail."""
