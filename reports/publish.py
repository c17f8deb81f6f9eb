"""Putting the three reports in a folder: all of them or none."""

import errno
import shutil
import uuid
from pathlib import Path

from remplan.reliability.messages import OperationError, say
from remplan.reliability.plan import Plan
from remplan.reports.page.write import render_page
from remplan.reports.plan_json import render_json
from remplan.reports.workbook.write import write_workbook
from remplan.templates.words import Words

# The workbook goes first: it is the one that Excel may be holding open.
REPORTS = ("plan.xlsx", "plan.html", "plan.json")


def publish(plan: Plan, words: Words, folder: Path) -> None:
    """Write the reports aside, then move them in. If anything fails, the folder keeps what it had."""
    folder = folder.resolve()
    fresh = not folder.exists()
    # Not mkdtemp: on Windows its owner-only permissions would stay on the files moved out of it.
    draft = (folder.parent if fresh else folder) / f".draft-{uuid.uuid4().hex[:8]}"
    try:
        draft.mkdir(parents=True)
        write_workbook(plan, words, draft / "plan.xlsx")
        (draft / "plan.html").write_text(render_page(plan, words), encoding="utf-8")
        (draft / "plan.json").write_text(render_json(plan, words), encoding="utf-8")
        if fresh:
            draft.rename(folder)
        else:
            _swap_in(draft, folder)
    except OSError as error:
        raise OperationError(say(_fault(error), folder=str(folder), cause=error.strerror)) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _fault(error: OSError) -> str:
    if errno.errorcode.get(error.errno or 0) in ("ENOSPC", "EDQUOT", "EFBIG"):
        return "run.disk_full"
    # Windows refuses to move a file that a program holds open.
    held = Path(str(error.filename)).name in REPORTS and error.errno in (errno.EACCES, errno.EBUSY)
    return "run.cannot_write" if held else "run.no_folder"


def _swap_in(draft: Path, folder: Path) -> None:
    """All old reports leave before any new one comes, so the folder never mixes two plans."""
    moves = [(folder / name, draft / f"old-{name}") for name in REPORTS if (folder / name).is_file()]
    moves += [(draft / name, folder / name) for name in REPORTS]
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
