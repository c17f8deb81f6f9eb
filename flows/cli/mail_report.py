"""What became of the mail, at the terminal."""

from remplan.flows.cli.common import console, error_console
from remplan.flows.mail.delivery import MailReport
from remplan.reliability.messages import OperationError
from remplan.templates.words import Words


def show_mail_report(report: MailReport, words: Words) -> None:
    """Print the report. If anything went wrong, end the command with status 1."""
    for line in report.lines:
        console.print(words.show(line), soft_wrap=True)
    for fault in report.faults[:-1]:
        error_console.print(words.show(fault), soft_wrap=True)
    if report.faults:
        raise OperationError(report.faults[-1])
