"""The synthetic field's stations, rig and camps, and where everything stands."""

from random import Random

from remplan.flows.demo.scheme import DISCHARGE_LIMITS, SECTIONS, Scheme, Sections
from remplan.templates.words import Words


class Plants(Scheme):
    """The scheme with what it supplies besides well pads."""

    def pumping_station(
        self, kind: str, supply: Sections, motors: int, load_kw: float, tonnes_per_kwh: float
    ) -> None:
        """Pumps on one header, driven by synchronous motors. One of them is a standby."""
        place, sections = self._plant_switchboard(kind, supply)
        header = f"{place} {self._tag('header', None)}"
        for number in range(1, motors + 1):
            node = self._outlet(place, number, sections[(number - 1) % 2])
            self._add(
                place,
                "motor",
                number,
                "motor",
                node,
                model="СТД-1600-2",
                voltage_kv=6,
                rated_life_hours=175_200,
                weak_link_hours=6000,
                **DISCHARGE_LIMITS,
            )
            pump = {"model": "ЦНС-180", "repair_hours": 24, "capacity_kw": load_kw}
            self._add(place, "pump", number, "pump", node, header, **pump)
        self._consume(place, "pumping", header, (motors - 1) * load_kw, tonnes_per_kwh, restart_hours=0.5)

    def compressor_station(self, supply: Sections) -> None:
        """Three working gas compressors and a standby, near or past their rated life."""
        place, sections = self._plant_switchboard("compressors", supply)
        header, unit_kw = f"{place} {self._tag('header', None)}", 3200
        for number in range(1, 5):
            node = self._outlet(place, number, sections[(number - 1) % 2])
            self._add(
                place, "compressor", number, "gas_compressor", node, header, model="ЭГПА-4,0", voltage_kv=6,
                capacity_kw=unit_kw, repair_hours=48, rated_life_hours=100_000, weak_link_hours=5000,
            )  # fmt: skip
        self._consume(place, "compressing", header, 3 * unit_kw, None, cost_per_kwh=22, restart_hours=1.5)

    def power_station(self) -> None:
        """Remote pads off the grid, on four gas-engine sets of which they need three."""
        place = self._tag("power_station", None)
        bus = f"{place} {self._tag('section', 6)}"
        for number in range(1, 5):
            node = f"{place} {self._tag('generator', number)}/1"
            self.sources.append({"node": node})
            self._add(
                place,
                "generator",
                number,
                "generator",
                node,
                model="ГПУ-1000",
                voltage_kv=6,
                capacity_kw=1000,
            )
            self._add(place, "generator_breaker", number, "breaker", node, bus, voltage_kv=6)
        self._add(place, "busbar", 6, "busbar", bus, voltage_kv=6)
        self._feeder(place, 1, bus, least_kw=700)

    def drilling_rig(self, place_number: int, bus: str) -> None:
        """A rig on a single line, with diesel backup."""
        place = self._tag("rig", None)
        node = self._add(
            self._tag("substation", place_number), "rig_breaker", None, "breaker", bus, ..., voltage_kv=6
        )
        node = self._add(
            place,
            "line",
            6,
            "overhead_line",
            node,
            ...,
            voltage_kv=6,
            length_km=6.4,
            failure_rate=0.15,
            repair_hours=6,
        )
        node = self._add(place, "input", 6, "breaker", node, ..., voltage_kv=6)
        self._add(place, "switchgear", 6, "switchgear", node, voltage_kv=6)
        self._add(
            place,
            "motor",
            1,
            "motor",
            node,
            model="СДБО-630",
            voltage_kv=6,
            rated_life_hours=87_600,
            weak_link_hours=4000,
            repair_hours=36,
        )
        self._consume(
            place,
            "drilling",
            node,
            1400,
            None,
            cost_per_kwh=140,
            backup_start_hours=0.25,
            backup_availability=0.98,
            restart_hours=2,
            max_interruption_hours=12,
        )

    def camp(self, number: int, bus: str) -> None:
        """Living quarters, with diesel backup."""
        place = self._tag("camp", number)
        node = self._add(self._tag("main", number), "camp_breaker", None, "breaker", bus, ..., voltage_kv=6)
        node = self._add(place, "cable", 1, "cable", node, ..., voltage_kv=6, length_km=0.9)
        node = self._add(
            place,
            "pad_transformer",
            None,
            "transformer",
            node,
            ...,
            voltage_kv=0.4,
            model="ТМГ-630/6",
            repair_hours=24,
        )
        self._consume(place, "living", node, 350, None, cost_per_kwh=60, backup_start_hours=0.1)

    def _plant_switchboard(self, kind: str, supply: Sections) -> tuple[str, Sections]:
        place, ends = self._tag(kind, None), []
        for side, node in zip(SECTIONS, supply, strict=True):
            node = self._add(place, "line_breaker", side, "breaker", node, ..., voltage_kv=6)
            ends.append(
                self._add(
                    place, "cable", side, "cable", node, ..., voltage_kv=6, length_km=0.8, **DISCHARGE_LIMITS
                )
            )
        return place, self._switchboard(place, (ends[0], ends[1]), 6)

    def _outlet(self, place: str, number: int, bus: str) -> str:
        return self._add(place, "outlet", number, "breaker", bus, ..., voltage_kv=6)


def lay_out(words: Words, chance: Random, year: int) -> Scheme:
    """An older northern site and a younger southern one."""
    scheme = Plants(words, chance, year)
    medium, low = scheme.site(1, age=27, kva=40_000)
    scheme.compressor_station(low)
    scheme.camp(1, low[0])
    scheme.pumping_station(
        "booster", scheme.substation(1, medium, 16_000), motors=4, load_kw=1250, tonnes_per_kwh=0.004
    )
    scheme.substation(2, medium, 6300)
    scheme.substation(3, medium, 10_000)
    medium, low = scheme.site(2, age=16, kva=25_000)
    scheme.pumping_station("injection", low, motors=4, load_kw=1400, tonnes_per_kwh=0.0015)
    scheme.camp(2, low[1])
    scheme.substation(4, medium, 6300)
    scheme.drilling_rig(5, scheme.substation(5, medium, 10_000)[1])
    scheme.power_station()
    return scheme
