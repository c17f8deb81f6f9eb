"""Where each item and consumer is: at nodes, after what feeds it, or nowhere in a register with no scheme."""

from collections import Counter
from functools import cached_property

import pandas as pd

from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.names import TOLD, Names, Register, register_after, respell
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import fold
from remplan.reliability.messages import Message, say
from remplan.reliability.tables import Tables
from remplan.reliability.tables.scheme import BOTH, some_of

_ITEM = ("from_node", "to_node", "fed_from", "inventory_number", "name")
_AND = lazy_pattern(r"\s*[;,]\s*|\s+(?:и|and|/)\s+")


class Places:
    """The scheme as it will be with a batch's sheets in it."""

    def __init__(self, sheets: list[Sheet], known: Tables) -> None:
        self.known = known
        self.equipment, self.sources, self.consumers = (
            [sheet for sheet in sheets if sheet.table == name]
            for name in ("equipment", "sources", "consumers")
        )
        for sheet in self.equipment:
            _give_up_node(sheet, "from_node", known.equipment)
        for sheet in self.consumers:
            _give_up_node(sheet, "node", known.consumers)
        self.rows = register_after(known.equipment, self.equipment, _ITEM)
        self.fed = self.rows[self.rows["from_node"].isna()]
        self.drawn = bool(self.rows[["from_node", "fed_from"]].notna().to_numpy().any())

    @cached_property
    def items(self) -> Register:
        """The items, by any of their keys."""
        return Register(self.rows)

    def nodes(self) -> set[str]:
        """What a source or a consumer may name as its node."""
        frames = (self.known.equipment, *(sheet.frame for sheet in self.equipment))
        ends = [frame[name] for frame in frames for name in ("from_node", "to_node") if name in frame]
        heads = self.fed["fed_from"][~self.fed["fed_from"].isin(self.rows["id"])]
        return {name for names in (*ends, self.fed["id"], heads) for name in names.dropna().unique()}

    def check(self, *, sources_unread: bool) -> None:
        """Match what feeds each row, and reject those that have no place where they need one."""
        sources = {*self.known.sources["node"], *(n for s in self.sources for n in s.frame["node"].dropna())}
        for sheet in self.equipment:
            self._need_start(sheet)
        if not self.drawn:
            return
        for sheet in self.consumers:
            self._need_node(sheet)
        if not self.fed.empty:
            self._match_ends(sources)
        asking = [(s, "from_node") for s in self.equipment] + [(s, "node") for s in self.consumers]
        asking = [(sheet, node) for sheet, node in asking if "fed_from" in sheet.frame]
        if not asking:
            return
        nodes = Names({*sources, *self.rows["from_node"].dropna(), *self.rows["to_node"].dropna()})
        for sheet, node in asking:
            # Tables may come one by one, so what heads a feeder may be a source that is yet to come.
            patient = sheet.table == "equipment" and (sources_unread or not sources)
            self._match_feeders(sheet, node, nodes, patient=patient)
        self.rows = register_after(self.known.equipment, self.equipment, _ITEM)
        self.fed = self.rows[self.rows["from_node"].isna()]

    def _need_start(self, sheet: Sheet) -> None:
        """Among rows with nodes, one without is a slip, unless the store has it so already."""
        frame, ids = sheet.frame, sheet.frame["id"]
        nowhere = self.fed[self.fed["fed_from"].isna()]
        lacking = ids.isin(nowhere["id"][nowhere["to_node"].notna()])
        if "from_node" in frame and frame["from_node"].notna().any() and self.fed["fed_from"].isna().all():
            stored = self.known.equipment
            lacking |= ids.isin(nowhere["id"]) & ~ids.isin(stored["id"][stored["from_node"].isna()])
        _refuse_unplaced(sheet, lacking, say("scheme.item_needs_place"), say("scheme.item_needs_column"))

    def _need_node(self, sheet: Sheet) -> None:
        rows = register_after(self.known.consumers, [sheet], ("node", "fed_from"))
        lacking = sheet.frame["id"].isin(rows["id"][rows["node"].isna() & rows["fed_from"].isna()])
        _refuse_unplaced(
            sheet, lacking, say("scheme.consumer_needs_place"), say("scheme.consumer_needs_column")
        )

    def _match_ends(self, sources: set[str]) -> None:
        """A tie's end may be an item. An end that nothing else names leaves the tie useless."""
        loads = register_after(self.known.consumers, self.consumers, ("node", "fed_from"))
        columns = (self.rows["from_node"], self.rows["to_node"], self.rows["fed_from"], loads["node"])
        uses = Counter(fold(name) for names in (*columns, loads["fed_from"]) for name in names.dropna())
        uses.update(map(fold, sources))
        feeding, fed = (
            set(map(fold, (*self.fed["fed_from"].dropna(), *loads["fed_from"].dropna()))),
            Register(self.fed),
        )
        for sheet in self.equipment:
            for column in (name for name in ("from_node", "to_node") if name in sheet.frame):
                fits = {name: fed.tagged(name) for name in sheet.frame[column].dropna().unique()}
                respell(sheet, column, {name: found[0] for name, found in fits.items() if len(found) == 1})
                loose = [name for name, found in fits.items() if not found and uses[fold(name)] == 1]
                ends = sheet.frame[["id", column]][sheet.frame[column].isin(loose)].dropna()
                for index, tag, name in list(ends.itertuples())[:TOLD]:
                    if feeding and (column == "from_node" or fold(tag) not in feeding):
                        where = {"place": sheet.grid.place, "row": str(sheet.number(index))}
                        sheet.doubt(say("scheme.loose_end", node=name, guess=fed.guess(name), **where), tag)

    def _match_feeders(self, sheet: Sheet, node: str, nodes: Names, *, patient: bool) -> None:
        frame = sheet.frame
        written = frame["fed_from"].where(frame[node].isna()) if node in frame else frame["fed_from"]
        spellings: dict[str, str] = {}
        faults: dict[str, Message] = {}
        heads: dict[str, str] = {}
        everything = Names(self.items.exact | nodes.exact)
        for text in written.dropna().unique():
            fits = [everything.fitting(text) or self.items.fitting(text)]
            if not fits[0] and len(parts := _AND.split(text)) > 1:
                several = [everything.fitting(part) or self.items.fitting(part) for part in parts]
                fits = several if all(several) else fits
            if doubtful := next((found for found in fits if len(found) > 1), None):
                faults[text] = say("intake.several_fit", names=some_of(doubtful))
            elif len(fits) > (2 if sheet.table == "equipment" else 1):
                faults[text] = say("scheme.many_feeders", first=fits[0][0])
            elif fits[0]:
                spellings[text] = BOTH.join(found[0] for found in fits)
            elif patient:
                spellings[text] = heads.setdefault(fold(text), text)
            else:
                faults[text] = say("scheme.unknown_feeder", guess=everything.guess(text))
        respell(sheet, "fed_from", spellings)
        sheet.reject(written.isin(faults), "fed_from", lambda index: faults[written.iloc[index]])
        if heads:
            names = some_of(sorted(heads.values()))
            sheet.doubt(say("scheme.sources_expected", place=sheet.grid.place, names=names))


def _give_up_node(sheet: Sheet, node: str, stored: pd.DataFrame) -> None:
    """A node outweighs a feeder. So a row that gives only its feeder must clear the node that is stored."""
    frame = sheet.frame
    if "fed_from" in frame and node not in frame:
        kept = frame["id"].map(stored.set_index("id")[node]).astype("str")
        if (kept.notna() & frame["fed_from"].notna()).any():
            frame[node] = kept.mask(frame["fed_from"].notna())


def _refuse_unplaced(sheet: Sheet, lacking: "pd.Series[bool]", of_row: Message, of_sheet: Message) -> None:
    columns = [name for name in sheet.layout.table.placed_by if name in sheet.positions]
    if not lacking.any():
        return
    if not columns:
        sheet.stop(of_sheet)
        return
    # A cell that is filled but could not be read has been rejected for that.
    unreadable = sheet.bad & sheet.cells(columns[0]).test(str)
    sheet.reject(lacking & ~unreadable, columns[0], of_row if len(columns) > 1 else say("intake.required"))
