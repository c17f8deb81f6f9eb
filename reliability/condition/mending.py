"""What finished work has reset.

A diagnosis and a routine repair reset nothing. A repair returns the part that it names, or all parts, to
1; it resets discharge history only if it names the insulation, and wear only if it names the contacts.
An overhaul resets all three, and a replacement also age and counters. A reading dated on the day of the
work counts as taken before it.
"""

import re
from datetime import date

import numpy as np
import pandas as pd

from remplan.reliability.catalogue.resolve import plain
from remplan.reliability.condition.arrays import Floats, days_of, latest, numbered
from remplan.reliability.condition.settings import ConditionSettings
from remplan.reliability.frozen import frozen
from remplan.reliability.tables import Tables
from remplan.reliability.work_kinds import MENDING

INSULATION, CONTACTS = "insulation", "contacts"
_TRANSLATED = {"изоляция": INSULATION, "контакты": CONTACTS}
_INSULATION = re.compile(r"\b(insulation|изоляци(я|и|ю|онн\w+ систем\w+))\b")
_CONTACTS = re.compile(r"\b(contacts?|контакт(ы|ов|а|н\w+ (систем|групп)\w+)?|дугогасительн\w+)\b")


@frozen
class Mending:
    """work: the repairs, overhauls and replacements as item, day, part (missing: all parts), and special
    (it names the insulation or contacts). The rest are days by item: of the last work of those kinds, the
    last resets, and the start of the item's present life."""

    work: pd.DataFrame
    mended: Floats
    discharge_reset: Floats
    wear_reset: Floats
    replaced: Floats
    born: Floats


def part_key(name: str) -> str:
    """A part's name as it is compared."""
    return _TRANSLATED.get(plain(name), plain(name))


def names_insulation(part: str, settings: ConditionSettings) -> bool:
    """Whether repairing this part resets the discharge history."""
    return bool(_INSULATION.search(plain(part))) or plain(part) in map(plain, settings.insulation_parts)


def names_contacts(part: str, settings: ConditionSettings) -> bool:
    """Whether repairing this part resets the wear."""
    return bool(_CONTACTS.search(plain(part))) or plain(part) in map(plain, settings.contact_parts)


def finished_work(tables: Tables, as_of: date) -> pd.DataFrame:
    """The work log, with the rows of the jobs table that are marked completed and are not in it."""
    log, keys = tables.work_done, ["equipment", "date", "kind"]
    if tables.jobs.empty or not (done := tables.jobs["completed"] <= pd.Timestamp(as_of)).any():
        return log
    jobs = tables.jobs[done].rename(columns={"completed": "date"})
    logged = pd.MultiIndex.from_frame(jobs[keys]).isin(pd.MultiIndex.from_frame(log[keys]))
    return pd.concat([log, jobs[log.columns][~logged]], ignore_index=True)


def find_mending(work_done: pd.DataFrame, fleet: pd.DataFrame, settings: ConditionSettings) -> Mending:
    """What the work log has reset, and when."""
    work = numbered(work_done[work_done["kind"].isin(MENDING)], fleet)
    whole = work["kind"] != "repair"
    work["part"] = work["part"].mask(whole)
    parts = work["part"].dropna().unique()
    insulation = work["part"].isin([part for part in parts if names_insulation(part, settings)])
    contacts = work["part"].isin([part for part in parts if names_contacts(part, settings)])

    def last(rows: pd.DataFrame) -> Floats:
        return latest(rows["item"], rows["day"], len(fleet))

    replaced = last(work[work["kind"] == "replacement"])
    return Mending(
        work=work.assign(special=insulation | contacts),
        mended=last(work),
        discharge_reset=last(work[whole | insulation]),
        wear_reset=last(work[whole | contacts]),
        replaced=replaced,
        born=np.fmax(replaced, days_of(fleet["commissioned"])),
    )
