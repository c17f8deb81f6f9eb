"""The synthetic field's network: substations, feeders and well pads."""

from dataclasses import dataclass, field
from random import Random
from types import EllipsisType
from typing import Any

from remplan.templates.words import Words

Row = dict[str, Any]
Sections = tuple[str, str]

OIL_PRICE = 24_000
SECTIONS = (1, 2)
_FEEDERS_PER_SECTION = 2
_PADS_PER_FEEDER = 3
# By voltage: the model, then rated kA and operations, and breaking kA and operations.
_BREAKERS = {
    110: ("ВГТ-110", 2.0, 5000, 40, 20),
    35: ("ВБЭ-35", 1.6, 20_000, 25, 50),
    6: ("ВВ/TEL-10", 0.63, 30_000, 16, 20),
}
# The field's own practice: yearly inspections, longer repairs, waits for parts, and machines' repair bills.
_NORMS: dict[str, Row] = {
    "overhead_line": {"diagnosis_years": 1, "work_days": 5},
    "transformer": {"diagnosis_years": 1, "lead_days": 45},
    "busbar": {"diagnosis_years": 1},
    "cable": {"work_days": 4},
    "breaker": {"work_days": 3},
    "motor": {"lead_days": 60, "emergency_cost": 2_000_000},
    "pump": {"emergency_cost": 800_000},
    "gas_compressor": {"lead_days": 60, "emergency_cost": 6_000_000},
}
_POWER_FACTOR = 0.9
# What a 6 kV feeder's conductor carries, and a pad's peak load over its mean.
_FEEDER_KW, _PAD_PEAK = 3800, 1.1
DISCHARGE_LIMITS = {"pd_warning": 1000, "pd_limit": 5000, "pd_unit": "pC"}


@dataclass
class Scheme:
    """Lays out the field piece by piece, as rows of the input tables."""

    words: Words
    chance: Random
    year: int
    equipment: list[Row] = field(default_factory=list)
    consumers: list[Row] = field(default_factory=list)
    sources: list[Row] = field(default_factory=list)
    _site: str = ""
    _built: int = 0
    _pads: int = 0

    def site(self, number: int, age: int, kva: int) -> tuple[Sections, Sections]:
        """A site with its 110/35/6 kV main substation. Gives its 35 kV and 6 kV sections."""
        self._site, self._built = self.words(f"demo.site_{number}"), self.year - age
        place = self._tag("main", number)
        grid = (f"{place} {self._tag('grid', 1)}", f"{place} {self._tag('grid', 2)}")
        self.sources += [{"node": node} for node in grid]
        windings = self._incomers(place, grid, 110, self.chance.uniform(28, 42), "ТДТН", kva)
        return self._switchboard(place, windings, 35), self._switchboard(place, windings, 6)

    def substation(self, number: int, supply: Sections, kva: int) -> Sections:
        """A 35/6 kV substation with feeders to well pads, tied in pairs. Gives its 6 kV sections."""
        place = self._tag("substation", number)
        windings = self._incomers(
            place, supply, 35, self.chance.uniform(7, 16), "ТДНС" if kva > 6300 else "ТМН", kva
        )
        sections = self._switchboard(place, windings, 6)
        for pair in range(_FEEDERS_PER_SECTION):
            ends = [self._feeder(place, 2 * pair + side, sections[side - 1]) for side in SECTIONS]
            self._add(
                place,
                "tie",
                pair + 1,
                "disconnector",
                *ends,
                voltage_kv=6,
                normally_open=True,
                switching_hours=2,
            )
        return sections

    def _incomers(
        self, place: str, supply: Sections, kv: int, length_km: float, series: str, kva: int
    ) -> Sections:
        ends = []
        for side, node in zip(SECTIONS, supply, strict=True):
            node = self._add(place, "line_breaker", side, "breaker", node, ..., voltage_kv=kv)
            node = self._add(
                place,
                "line",
                f"{kv}-{side}",
                "overhead_line",
                node,
                ...,
                voltage_kv=kv,
                length_km=round(length_km + side / 2, 1),
                model=f"АС-120, {kv}",
            )
            node = self._add(
                place, "disconnector", side, "disconnector", node, ..., voltage_kv=kv, switching_hours=0.5
            )
            self._add(place, "arrester", side, "lightning_protection", node, voltage_kv=kv)
            node = self._add(place, "transformer_breaker", side, "breaker", node, ..., voltage_kv=kv)
            ends.append(
                self._add(
                    place,
                    "transformer",
                    side,
                    "transformer",
                    node,
                    ...,
                    voltage_kv=6,
                    model=f"{series}-{kva}/{kv}",
                    capacity_kw=kva * _POWER_FACTOR,
                    work_days=6,
                    work_cost=kv * 22_000,
                    **DISCHARGE_LIMITS,
                )
            )
        return ends[0], ends[1]

    def _switchboard(self, place: str, supply: Sections, kv: int) -> Sections:
        """Two sections with automatic transfer between them."""
        buses = []
        for side, node in zip(SECTIONS, supply, strict=True):
            bus = f"{place} {self._tag('section', f'{kv}-{side}')}"
            self._add(place, "input", f"{kv}-{side}", "breaker", node, bus, voltage_kv=kv)
            self._add(place, "busbar", f"{kv}-{side}", "busbar", bus, voltage_kv=kv)
            buses.append(bus)
        self._add(
            place,
            "transfer",
            kv,
            "breaker",
            *buses,
            voltage_kv=kv,
            normally_open=True,
            switching_hours=0.001,
            fail_to_operate=0.01,
        )
        return buses[0], buses[1]

    def _feeder(self, place: str, number: int, bus: str, least_kw: int = 250) -> str:
        """A 6 kV line that loops through its pads, with a disconnector at each end of a span."""
        node = self._add(place, "feeder", number, "breaker", bus, ..., voltage_kv=6)
        node = self._add(place, "cable", number, "cable", node, ..., voltage_kv=6, length_km=0.15)
        switch = {"voltage_kv": 6, "switching_hours": 1.5}
        for span in (f"{number}.{index + 1}" for index in range(_PADS_PER_FEEDER)):
            if not span.endswith(".1"):
                node = self._add(place, "sectionaliser", f"{span}.1", "disconnector", node, ..., **switch)
            line = {
                "voltage_kv": 6,
                "length_km": round(self.chance.uniform(1.2, 4.5), 1),
                "model": "АС-120, 6",
                "capacity_kw": _FEEDER_KW,
                # The first spans carry the most, and are built for work without an outage.
                "live_work": span.endswith(".1"),
            }
            node = self._add(place, "span", span, "overhead_line", node, ..., **line)
            node = self._add(place, "sectionaliser", f"{span}.2", "disconnector", node, ..., **switch)
            self._pad(place, node, least_kw)
        return node

    def _pad(self, substation: str, node: str, least_kw: int) -> None:
        self._pads += 1
        place, drawn = self._tag("pad", self._pads), {"substation": substation}
        node = self._add(place, "fuse", None, "fuse", node, ..., voltage_kv=6, **drawn)
        self._add(place, "arrester", None, "lightning_protection", node, voltage_kv=6, **drawn)
        node = self._add(
            place,
            "pad_transformer",
            None,
            "transformer",
            node,
            ...,
            voltage_kv=0.4,
            model="ТМГ-1000/6",
            repair_hours=24,
            work_days=1,
            work_cost=180_000,
            capacity_kw=1000 * _POWER_FACTOR,
            **drawn,
        )
        load, yield_ = self.chance.randrange(least_kw, 800, 10), round(self.chance.uniform(0.006, 0.02), 4)
        peak = round(load * _PAD_PEAK)
        self._consume(
            place, "well_pad", node, load, yield_, peak_kw=peak, restart_hours=1, max_annual_hours=12
        )

    def _tag(self, role: str, number: object) -> str:
        return self.words(f"demo.tag.{role}") + ("" if number is None else f"-{number}")

    def _add(
        self,
        place: str,
        role: str,
        number: object,
        type_: str,
        start: str,
        end: str | EllipsisType | None = None,
        /,
        **given: object,
    ) -> str:
        """Add an item and give the node that it ends at. An ``end`` of ``...`` is a new node."""
        tag = f"{place} {self._tag(role, number)}"
        end = f"{tag}/2" if end is ... else end
        cells: Row = dict(given)
        if type_ == "breaker":
            names = (
                "model",
                "rated_current_ka",
                "rated_operations",
                "breaking_current_ka",
                "breaking_operations",
            )
            cells |= zip(names, _BREAKERS[cells["voltage_kv"]], strict=True)
        cells = _NORMS.get(type_, {}) | cells
        built = self._built + self.chance.choice((0, 0, 1, 3, 6))
        self.equipment.append(
            {
                "id": tag, "type": type_, "from_node": start, "to_node": end, "site": self._site,
                "substation": place,
                "name": f"{self.words(f'demo.name.{role}')}, {place}", "commissioned": f"{built}-07-01",
                "skill": self.words(f"demo.skill.{skill_for(type_)}"), **cells,
            }
        )  # fmt: skip
        return str(end)

    def _consume(
        self, tag: str, role: str, node: str, load_kw: float, tonnes_per_kwh: float | None, **cells: float
    ) -> None:
        oil = {"tonnes_per_kwh": tonnes_per_kwh, "price_per_tonne": OIL_PRICE} if tonnes_per_kwh else {}
        self.consumers.append(
            {
                "id": tag,
                "name": self.words(f"demo.name.{role}"),
                "node": node,
                "load_kw": load_kw,
                **oil,
                **cells,
            }
        )


def skill_for(type_: str) -> str:
    """Which of the field's three trades works on a type."""
    if type_ in ("motor", "pump", "gas_compressor", "generator"):
        return "machines"
    return "lines" if type_ in ("overhead_line", "cable", "disconnector", "fuse") else "substations"
