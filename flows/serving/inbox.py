"""The inbox: a file or folder dropped in it is imported once it has stopped changing, then moved aside."""

import os
import time
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path

import psutil

from remplan.flows.ingest.into_store import import_paths
from remplan.flows.mail.alerts import Alerts
from remplan.flows.run import describe_failure
from remplan.flows.serving.journal import Tell
from remplan.flows.settings import Settings
from remplan.reliability.messages import InputError, OperationError, Problem, say
from remplan.reports.problems import problem_lines
from remplan.sql.store.store import Store
from remplan.templates.words import Words

IMPORTED, REFUSED = "imported", "refused"
# In quiet periods: the longest that a burst is waited out, and the wait for a file that looks cut short.
LONGEST_BURST, _CUT_SHORT = 8, 6
_PASSING = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".swp", "~")
_MAILED_LINES = 30

Signature = tuple[tuple[str, int, int], ...]


def is_ignored(name: str) -> bool:
    """Lock files of Excel and LibreOffice, the names that copying programs work under, Windows' own."""
    name = name.lower()
    return name.startswith(("~", ".")) or name.endswith(_PASSING) or name in ("thumbs.db", "desktop.ini")


def _files(drop: Path) -> list[Path]:
    return sorted(file for file in (drop.rglob("*") if drop.is_dir() else [drop]) if file.is_file())


def _signature(drop: Path) -> Signature:
    """Empty for what has gone, or holds nothing to read."""
    try:
        files = _files(drop)
        if all(is_ignored(file.name) for file in files):
            return ()
        return tuple((str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files)
    except OSError:
        return ()


def _being_written(files: Sequence[Path]) -> set[Path]:
    """Those that a program holds open. On Linux only this user's programs can be seen."""
    held = set()
    if os.name == "nt":
        for file in files:
            try:
                file.rename(file)
            except OSError:
                held.add(file)
        return held
    wanted = {str(file.resolve()): file for file in files}
    for process in psutil.process_iter() if files else ():
        with suppress(psutil.Error, OSError):
            writing = (each.path for each in process.open_files() if getattr(each, "mode", "w") != "r")
            held |= {wanted[path] for path in writing if path in wanted}
    return held


def _looks_cut_short(file: Path) -> bool:
    """A workbook without its index, or text without its last line break, may be a copy that has stalled."""
    with suppress(OSError), file.open("rb") as content:
        if file.suffix.lower() in (".xlsx", ".xlsm", ".ods"):
            return not zipfile.is_zipfile(content)
        content.seek(max(file.stat().st_size - 2, 0))
        tail = content.read()
        return not tail or (file.suffix.lower() in (".csv", ".tsv", ".txt") and b"\n" not in tail)
    return False


@dataclass
class _Seen:
    signature: Signature
    since: float
    handled: bool = False


class Inbox:
    """Call ``sweep`` every second or so. ``busy`` says that more is on its way."""

    def __init__(self, folder: Path, tell: Tell, clock: Callable[[], float] = time.monotonic) -> None:
        self.folder, self.tell, self.clock = folder, tell, clock
        self.busy = False
        self._seen: dict[Path, _Seen] = {}

    def sweep(self, store: Store, settings: Settings) -> bool:
        """Import what is ready, and say whether anything was. If the store is down, the files stay."""
        ready = self._ready(settings.serve.quiet_seconds)
        if not ready:
            return False
        errors = self._import(ready, store, settings)
        for drop in ready:
            if _signature(drop) == self._seen[drop].signature:  # Or it has been replaced meanwhile.
                self._put_aside(drop, errors.get(drop), store, settings)
        return len(errors) < len(ready)

    def _ready(self, quiet: float) -> list[Path]:
        now = self.clock()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            drops = [each for each in self.folder.iterdir() if each.name.lower() not in (IMPORTED, REFUSED)]
        except OSError as error:
            self.busy = False
            raise OperationError(
                say("serve.no_inbox", folder=str(self.folder), cause=error.strerror)
            ) from None
        earlier, self._seen = self._seen, {}
        for drop in drops:
            if not is_ignored(drop.name) and (signature := _signature(drop)):
                same = drop in earlier and earlier[drop].signature == signature
                self._seen[drop] = earlier[drop] if same else _Seen(signature, now)
        ages = {drop: now - seen.since for drop, seen in self._seen.items() if not seen.handled}
        settled = [drop for drop, age in ages.items() if age >= quiet]
        held = _being_written([file for drop in settled for file in _files(drop)])
        ready = [
            drop
            for drop in settled
            if not held.intersection(files := _files(drop))
            and (ages[drop] >= _CUT_SHORT * quiet or not any(map(_looks_cut_short, files)))
        ]
        self.busy = any(ages[drop] < LONGEST_BURST * quiet for drop in ages.keys() - ready)
        if self.busy and all(ages[drop] < LONGEST_BURST * quiet for drop in ready):
            return []
        return sorted(ready, key=lambda drop: (max(file[2] for file in self._seen[drop].signature), drop))

    def _import(self, drops: list[Path], store: Store, settings: Settings) -> dict[Path, Sequence[Problem]]:
        """Together if they can be, since one may refer to another; else the blameless, then each alone."""

        def attempt(paths: list[Path]) -> Sequence[Problem]:
            try:
                for effect in import_paths(store, paths, settings).effects:
                    self.tell(effect)
            except InputError as error:
                return error.problems
            except OperationError:
                raise
            except Exception as error:  # One file must not stop the inbox for ever.
                return [
                    Problem(say("serve.unreadable", cause=describe_failure(error, Words(settings.language))))
                ]
            return ()

        problems = attempt(drops)
        if len(drops) == 1 or not problems:
            return {drops[0]: problems} if problems else {}
        blamed = {Path(problem.file).name for problem in problems if problem.file}
        rest = [drop for drop in drops if not blamed.intersection(file.name for file in _files(drop))]
        if 1 < len(rest) < len(drops) and not attempt(rest):
            drops = [drop for drop in drops if drop not in rest]
        while True:
            errors = {drop: problems for drop in drops if (problems := attempt([drop]))}
            if len(errors) == len(drops):
                return errors
            drops = list(errors)

    def _put_aside(
        self, drop: Path, problems: Sequence[Problem] | None, store: Store, settings: Settings
    ) -> None:
        self._seen[drop].handled = True
        lines = problem_lines(problems or (), Words(settings.language))
        target = _free_name(self.folder / (REFUSED if problems else IMPORTED), drop.name)
        notes = target.with_name(f"{target.name}.errors.txt")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            if problems:
                # With a mark and Windows line ends, for Notepad.
                notes.write_text("\n".join(lines) + "\n", encoding="utf-8-sig", newline="\r\n")
            drop.rename(target)
            del self._seen[drop]
        except OSError as error:
            self.tell(say("serve.not_moved", file=drop.name, folder=str(target.parent), cause=error.strerror))
        if not problems:
            self.tell(say("serve.imported", file=drop.name))
            return
        refusal = say("serve.refused", file=drop.name, notes=str(notes))
        self.tell(refusal)
        subject = say("serve.subject_refused", file=drop.name)
        Alerts(store, settings).send(subject, [refusal, "\n".join(lines[:_MAILED_LINES])])


def _free_name(folder: Path, name: str) -> Path:
    """A file keeps its name, which says what table it is; a namesake goes in a dated folder."""
    stamp = f"{datetime.now():%Y-%m-%d-%H%M%S}"
    places = (folder / (f"{stamp}-{number}" if number else "") / name for number in count())
    return next(place for place in places if not place.exists())
