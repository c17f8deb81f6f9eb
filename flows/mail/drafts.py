"""One plan's letters for all its readers. Readers who would get the same letter share it."""

from collections.abc import Callable
from dataclasses import replace
from io import BytesIO
from pathlib import Path

from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message, OperationError, say
from remplan.reliability.plan import Changes, Plan
from remplan.reports.mail.content import content_of
from remplan.reports.mail.letters import Attachment, plan_letter
from remplan.reports.mail.news import is_due, news_of
from remplan.reports.mail.readers import Reader
from remplan.reports.mail.settings import MailSettings
from remplan.reports.sites import check_sites, for_sites
from remplan.reports.workbook.write import write_workbook
from remplan.sql.store.outbox import Letter
from remplan.templates.words import Words


@frozen
class Edition:
    """A plan to be mailed. ``number`` is its run's, if it is stored; ``folder`` holds its reports."""

    plan: Plan
    number: int | None
    folder: Path


class Drafts:
    """Writes letters on demand. ``earlier`` gives a run's plan, and the effects of the imports since."""

    def __init__(
        self,
        edition: Edition,
        settings: MailSettings,
        earlier: Callable[[int], tuple[Plan, tuple[Message, ...]]] | None = None,
        *,
        dry_run: bool = False,
    ) -> None:
        self.edition, self.settings, self.earlier, self.dry_run = edition, settings, earlier, dry_run
        self._letters: dict[tuple[str, int | None], Letter | None] = {}

    def letter(self, reader: Reader, last_run: int | None) -> Letter | None:
        """The reader's letter, or None where none is due. Raises InputError for an unknown site."""
        key = (reader.group, last_run)
        if key not in self._letters:
            self._letters[key] = self._write(reader, last_run)
        return self._letters[key]

    def _write(self, reader: Reader, last_run: int | None) -> Letter | None:
        check_sites(self.edition.plan, reader.sites)
        plan, words = for_sites(self.edition.plan, reader.sites), Words(reader.language)
        whole, effects = self.earlier(last_run) if last_run and self.earlier else (None, ())
        last = whole and for_sites(whole, reader.sites)
        # An effect names a file, which may be another site's.
        news = news_of(plan, last, () if reader.sites else effects)
        if not is_due(reader.when, news, plan.as_of):
            return None
        if last and news.changes is not None:
            against = say("run.name", number=str(last_run), as_of=last.as_of)
            plan = replace(plan, changes=Changes(against, news.changes))
        content = content_of(
            plan, news, words, top=self.settings.top_repairs, sites=reader.sites, number=self.edition.number
        )
        workbook = BytesIO()
        write_workbook(plan, words, workbook)
        if workbook.tell() > self.settings.max_attachment_mb * 1e6:
            return Letter(plan_letter(content, self._shelve(workbook.getvalue(), reader), words))
        attachment = Attachment(f"plan-{plan.as_of}.xlsx", workbook.getvalue())
        return Letter(plan_letter(content, attachment, words), plan_letter(content, None, words))

    def _shelve(self, workbook: bytes, reader: Reader) -> str:
        """Put the reader's own workbook beside the reports, and give its location as the reader sees it."""
        folder, number = self.edition.folder.resolve(), self.edition.number
        shelf = "-".join(filter(None, (f"run-{number}" if number else "files", reader.group)))
        file = folder / "mail" / shelf / "plan.xlsx"
        if not self.dry_run:
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
                draft = file.with_name(".draft")
                draft.write_bytes(workbook)
                draft.replace(file)
            except OSError as error:
                fault = say("mail.cannot_write", folder=str(file.parent), cause=error.strerror)
                raise OperationError(fault) from None
        link = self.settings.reports_link
        if not link:
            return str(file)
        steps = (link.rstrip("/\\"), *file.relative_to(folder.parent).parts)
        return ("\\" if "\\" in link else "/").join(steps)
