"""The one reading path: files, folders and workbooks into a checked batch."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from remplan.intake.assemble import assemble, no_tables, reading_for
from remplan.intake.batch import Batch
from remplan.intake.folders import Listing, list_folder
from remplan.intake.formats.opening import open_file
from remplan.intake.formats.sheets import Book
from remplan.intake.grid import Advance, Grid
from remplan.intake.prepare import read_sheets, settle_together
from remplan.intake.recognise import Recogniser
from remplan.intake.settings import InputSettings
from remplan.intake.sheet import Sheet
from remplan.intake.words.vocabulary import TABLE_NAMES
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, InputError, Problem, say
from remplan.reliability.tables import Tables

# Told how much is done and how much there is, in bytes of input.
Progress = Callable[[int, int], None]
# The sheets of the input workbook that hold no data.
GUIDE_SHEETS = ("Guide", "Памятка", "Lists", "Списки")


def read_input(
    paths: Iterable[Path],
    settings: InputSettings,
    types: Mapping[str, TypeSettings],
    *,
    known: Tables | None = None,
    score_scale: float | None = None,
    progress: Progress | None = None,
) -> Batch:
    """Read and check everything at these paths. Bad data never raises: it is in the batch's faults.

    ``known`` holds the store's registers, which rows may refer to. Later paths correct earlier ones, and
    the files of a folder come in the order of their names.
    """
    reader, reading = _Reader(settings), reading_for(settings, types, score_scale)
    files = reader.list_files(paths)
    total, done = max(1, sum(file.size for file in files)), 0
    tell = progress or (lambda done, total: None)
    sheets: list[Sheet] = []
    for file in files:

        def advance(share: float, done: int = done, size: int = file.size) -> None:
            tell(done + int(0.6 * share * size), total)

        sheets += read_sheets(
            [replace(sheet, source=file.source) for sheet in reader.read_file(file, advance)], reading
        )
        done += file.size
        tell(done - file.size // 10, total)
    known = no_tables() if known is None else known
    if not sheets and not reader.problems:
        reader.problems.append(Problem(say("intake.nothing")))
    if known.equipment.empty and not any(sheet.table == "equipment" for sheet in sheets):
        if not reader.problems and any(len(sheet.rows) for sheet in sheets):
            reader.problems.append(Problem(say("intake.no_equipment"), "equipment"))
        reader.unread.add("equipment")
    settle_together(sheets, types, known)
    batch = assemble(
        sheets, types, known, unread=reader.unread, problems=reader.problems, findings=reader.findings
    )
    tell(total, total)
    return batch


@frozen
class _File:
    """source: the number of the path that led to it. named: it is that path. folders: those between them."""

    path: Path
    source: int
    named: bool
    size: int
    folders: tuple[str, ...]


class _Reader:
    """Opens files and tells which table each sheet holds."""

    def __init__(self, settings: InputSettings) -> None:
        self.encoding, self.names = settings.encoding, Recogniser(settings)
        self.problems: list[Problem] = []
        self.findings: list[Finding] = []
        self.unread: set[str] = set()

    def list_files(self, paths: Iterable[Path]) -> list[_File]:
        """Each file once."""
        files: dict[Path, _File] = {}
        for source, path in enumerate(map(Path, paths)):
            try:
                listing = list_folder(path, self.names) if path.is_dir() else Listing([(path, ())])
                self.findings += [Finding("", None, message) for message in listing.unread]
                if not listing.files:
                    self.problems.append(Problem(say("intake.empty_folder"), file=str(path)))
                for file, folders in listing.files:
                    if self.names.mapped(file.name, file.stem) != "":
                        files.pop(file.resolve(), None)
                        files[file.resolve()] = _File(
                            file, source, file == path, file.stat().st_size, folders
                        )
            except OSError as error:
                self._failed([_unreadable(error)], path)
        return list(files.values())

    def read_file(self, file: _File, advance: Advance) -> list[Sheet]:
        """The file's sheets that hold tables. A file that the user named must hold one."""
        path, named = file.path, file.named
        try:
            opened = open_file(path, self.encoding, self.names.headers_in, advance)
            grids, hidden = ([opened], []) if isinstance(opened, Grid) else self._book(opened, path, advance)
        except OSError as error:
            return self._failed([_unreadable(error)], path)
        except InputError as error:
            if (
                path.suffix.lower() in (".txt", ".dbf", ".xml", ".htm", ".html")
                and not named
                and not TABLE_NAMES.find(path.stem)
            ):
                self.findings.append(Finding("", None, say("intake.skipped", place=str(path))))
                return []
            return self._failed(error.problems, path)
        if returned := [Sheet(grid, layout) for grid in grids if (layout := self.names.job_sheet(grid))]:
            return returned
        grids = [
            grid for grid in grids if any(str(cell).strip() for c in grid.columns for cell in c.distinct)
        ]
        if not grids and not any(problem.file == str(path) for problem in self.problems):
            if named or TABLE_NAMES.find(path.stem) in ("equipment", "sources", "consumers"):
                return self._failed([Problem(say("intake.empty_file"))], path)
            self.findings.append(Finding("", None, say("intake.skipped_empty", place=str(path))))
        verdicts = [
            (grid, self.names.recognise(grid, only_sheet=len(grids) == 1, folders=file.folders))
            for grid in grids
        ]
        sheets = [Sheet(grid, verdict.layout) for grid, verdict in verdicts if verdict.layout]
        self.findings += [Finding(sheet.table, None, note) for sheet in sheets for note in sheet.grid.notes]
        for grid, verdict in verdicts:
            if verdict.remark is None:
                continue
            if verdict.layout:
                self.findings.append(Finding(verdict.layout.table.name, None, verdict.remark))
            elif verdict.suspect or (named and not sheets):
                self.problems.append(Problem(verdict.remark, file=grid.file, sheet=grid.sheet))
            else:
                self.findings.append(Finding("", None, say("intake.skipped", place=grid.place)))
        if hidden:
            self.findings.append(
                Finding("", None, say("intake.hidden", place=str(path), sheets=tuple(hidden)))
            )
        return sheets

    def _book(self, book: Book, path: Path, advance: Advance) -> tuple[list[Grid], list[str]]:
        """The sheets to read, and the names of hidden ones that are not."""
        grids, hidden = [], []
        for number, (name, visible) in enumerate(book.sheets.items()):
            table = self.names.mapped(f"{path.name}/{name}", name)
            if table == "" or (table is None and name in GUIDE_SHEETS):
                continue
            table = table or TABLE_NAMES.find(name)
            if not visible and not table:
                hidden.append(name)
                continue

            def advance_in_book(share: float, number: int = number) -> None:
                advance((number + share) / len(book.sheets))

            try:
                grids.append(book.grid(name, advance_in_book))
            except InputError as error:
                self.problems += [
                    replace(fault, file=str(path), sheet=name, table=table) for fault in error.problems
                ]
                self.unread.add(table or "")
        return grids, hidden

    def _failed(self, problems: Iterable[Problem], path: Path) -> list[Sheet]:
        table = self.names.mapped(path.name, path.stem) or TABLE_NAMES.find(path.stem)
        self.problems += [replace(problem, file=str(path), table=table) for problem in problems]
        self.unread.add(table or "")
        return []


def _unreadable(error: OSError) -> Problem:
    if isinstance(error, FileNotFoundError):
        return Problem(say("intake.not_found"))
    return Problem(say("intake.unreadable", cause=error.strerror or type(error).__name__))
