"""The reports' folder: ``latest``, and the removal of old runs."""

import filecmp
import os
import shutil
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from remplan.reliability.messages import OperationError, say
from remplan.reports.publish import REPORTS
from remplan.sql.connection.database import Database
from remplan.sql.store import outbox, runs

LATEST = "latest"
_DRAFT_SECONDS = 3600
_COMPARISON_DAYS = timedelta(days=90)


def folder_of(run: runs.Run, root: Path) -> Path:
    """Where an unattended run has its reports."""
    return root / f"{run.as_of}-run-{run.number}"


def point_latest(folder: Path, *, link: bool = os.name != "nt") -> None:
    """Make ``latest``, beside this run's folder, show it: all three reports change together.

    It is a link, or a copy on Windows, where readers of a share cannot follow links.
    """
    latest, draft, old = (folder.with_name(name) for name in (LATEST, ".latest-new", ".latest-old"))
    if filecmp.cmpfiles(folder, latest, REPORTS, shallow=False)[0] == list(REPORTS) and (
        not latest.is_symlink() or latest.resolve() == folder.resolve()
    ):
        return
    try:
        _remove(draft)
        _remove(old)
        if not (link and _link(draft, folder)):
            draft.mkdir()
            for name in REPORTS:
                shutil.copyfile(folder / name, draft / name)
        if latest.exists() and not (draft.is_symlink() and latest.is_symlink()):
            latest.rename(old)  # Fails, and changes nothing, while Excel holds the workbook.
        draft.replace(latest)
        _remove(old)
    except OSError as error:
        raise OperationError(say("serve.no_latest", folder=str(latest), cause=error.strerror)) from None


def _link(link: Path, folder: Path) -> bool:
    try:
        link.symlink_to(folder.name, target_is_directory=True)
    except OSError:  # A mounted Windows share has no links.
        return False
    return True


def _remove(path: Path) -> None:
    if path.is_symlink():
        path.unlink()
    elif path.exists():
        shutil.rmtree(path)


def remove_drafts(root: Path, *, after_crash: bool) -> None:
    """Remove half-written reports. A young one may be a plan from files, which holds no lock."""
    for draft in root.glob(".draft-*"):
        if after_crash or time.time() - draft.stat().st_mtime > _DRAFT_SECONDS:
            shutil.rmtree(draft, ignore_errors=True)


def apply_retention(store: Database, root: Path, keep: int, readers: set[str]) -> None:
    """Remove all but the last ``keep`` finished runs, those ever approved, and the one that is ``latest``.

    Only folders of this store's runs inside ``root`` go. A plan stays in the store for longer while it is
    what a reader's next mail is compared with, and whole while its own mail waits.
    """
    history = runs.list_runs(store)
    done = [run for run in history if run.status == "done"]
    served = [run.number for run in done if folder_of(run, root).is_dir()]
    spared = {run.number for run in done[:keep]} | set(served[:1])
    spared |= {entry.run or 0 for entry in outbox.waiting(store) if entry.reader in readers}
    compared = {run for reader, run in outbox.last_mailed(store).items() if reader in readers}
    recent = datetime.now(UTC) - _COMPARISON_DAYS
    needed = spared | {run.number for run in done if run.number in compared and run.started > recent}
    for run in history:
        folder = folder_of(run, root)
        # A run that was killed after writing its reports has a folder and no record of it.
        ours = Path(run.folder).name == folder.name if run.folder else run.status == "failed"
        if ours and not run.approved and (run.number not in spared or run.status == "failed"):
            shutil.rmtree(folder, ignore_errors=True)
            if folder.exists():  # Someone has a report open. Keep the record, to try again.
                needed.add(run.number)
    runs.prune_runs(store, max([keep, *(place for place, run in enumerate(done, 1) if run.number in needed)]))
    outbox.prune(store, readers)
