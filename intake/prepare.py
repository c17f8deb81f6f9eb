"""From sheets whose table is known to sheets whose values are read: the steps that files and pulls share."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from remplan.intake.cells.values import Reading, read_values
from remplan.intake.description import describe
from remplan.intake.grid import Grid
from remplan.intake.meaning.amounts import settle_periods, share_merged
from remplan.intake.meaning.counting import apply_filters, apply_looks, apply_states
from remplan.intake.meaning.events import match_skills, settle_events
from remplan.intake.meaning.measures import part_counters, take_stand_ins
from remplan.intake.meaning.meters import join_meters
from remplan.intake.meaning.plans import doubt_coming_dates, keep_facts, says_fact
from remplan.intake.meaning.ranges import Ranges, check_ranges
from remplan.intake.meaning.ratings import (
    drop_idle_ratings,
    into_kilowatts,
    output_per_kwh,
    settle_discharge_units,
)
from remplan.intake.meaning.register import read_positions, settle_register, take_key
from remplan.intake.meaning.scope import ask_of_intended_dates, narrow_work
from remplan.intake.meaning.several import part_phases, part_tags, take_bounds
from remplan.intake.meaning.stated_units import state_units
from remplan.intake.meaning.times import join_times, part_times
from remplan.intake.meaning.wide import fill_in, split_off, unpivot
from remplan.intake.names import Register
from remplan.intake.recognise import JOB_SHEET
from remplan.intake.sheet import Sheet
from remplan.intake.structure.columns import choose_columns, warn_of_unread, withdraw_excuses
from remplan.intake.structure.implied import with_implied, with_settings
from remplan.intake.structure.layout import find_layout
from remplan.intake.structure.repeats import repeat_cells
from remplan.intake.structure.rows import choose_rows
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.tables import TABLES, Tables


def read_sheets(sheets: list[Sheet], reading: Reading) -> list[Sheet]:
    """One file's sheets with their values, and further sheets for other tables' facts that they hold."""
    usable = [sheet for sheet in sheets if choose_columns(sheet)]
    for sheet in usable:
        take_key(sheet)
        choose_rows(sheet)
        if sheet.layout.table is not JOB_SHEET:
            repeat_cells(sheet)
    return sheets + _read(usable, reading)


def read_answer(
    table: str, grid: Grid, reading: Reading, types: Mapping[str, TypeSettings], known: Tables
) -> list[Sheet]:
    """A query's answer. Its first row is its header, and the others are data, in no order."""
    description = describe(reading.settings, table, grid.file, [grid.file.rpartition(".")[0]])
    layout = with_settings(find_layout([grid.row(0)], TABLES[table], description))
    sheets = [Sheet(grid, with_implied(layout, grid.head(20), None, ""))]
    if choose_columns(sheets[0]):
        take_key(sheets[0])
        sheets[0].keep(np.arange(1, len(grid)))
        sheets += _read(sheets, reading)
    settle_together(sheets, types, known)
    return sheets


def _read(sheets: list[Sheet], reading: Reading) -> list[Sheet]:
    """Read the values of sheets whose rows are chosen. Gives the sheets that were split off them."""
    ours = [sheet for sheet in sheets if sheet.layout.table is JOB_SHEET]
    sheets = [sheet for sheet in sheets if sheet.layout.table is not JOB_SHEET]
    further: list[Sheet] = []
    for sheet in sheets:
        apply_filters(sheet)
        apply_looks(sheet)
        further += split_off(sheet)
    sheets += further
    clocks = []
    for sheet in sheets:
        beside_facts = any(
            other.table == sheet.table and other is not sheet and says_fact(other) for other in sheets
        )
        unpivot(sheet)
        fill_in(sheet)
        read_positions(sheet)
        keep_facts(sheet, apply_states(sheet), beside_facts=beside_facts)
        take_stand_ins(sheet)
        part_counters(sheet)
        part_phases(sheet)
        take_bounds(sheet)
        ask_of_intended_dates(sheet)
        state_units(sheet)
        drop_idle_ratings(sheet)
        clocks.append(part_times(sheet))
    read_values([*ours, *sheets], reading)
    for sheet, own_clocks in zip(sheets, clocks, strict=True):
        join_times(sheet, own_clocks)
        doubt_coming_dates(sheet)
        share_merged(sheet)
        settle_register(sheet)
        settle_discharge_units(sheet)
        settle_events(sheet)
        narrow_work(sheet)
        warn_of_unread(sheet)
    return further


def settle_together(sheets: list[Sheet], types: Mapping[str, TypeSettings], known: Tables) -> None:
    """The steps that need all the sheets, or the store's register."""
    withdraw_excuses(sheets, known)
    sheets = [sheet for sheet in sheets if not sheet.layout.missing]
    registers = [known.equipment, *(sheet.frame for sheet in sheets if sheet.table == "equipment")]
    ranges = Ranges(pd.concat([frame[["id", "type"]] for frame in registers if "type" in frame]), types)
    items = Register(
        pd.concat([frame.filter(["id", "inventory_number", "name"]) for frame in registers]).dropna(
            subset="id"
        )
    )
    settle_periods(sheets)
    join_meters(sheets)
    for sheet in sheets:
        part_tags(sheet, items)
        into_kilowatts(sheet, known[sheet.table])
        check_ranges(sheet, ranges)
        output_per_kwh(sheet)
        names = {column.name for column in sheet.layout.table.columns}
        if helpers := [name for name in sheet.frame.columns if name not in names]:
            sheet.frame = sheet.frame.drop(columns=helpers)
    skills = {skill for frame in registers if "skill" in frame for skill in frame["skill"].dropna().unique()}
    crews = [sheet for sheet in sheets if sheet.table == "crews"]
    match_skills(crews, skills | {entry.skill for entry in types.values() if entry.skill})
