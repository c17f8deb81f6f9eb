"""Synthetic scheduling problems, on a network simple enough to reason about by hand."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import combinations
from random import Random

from remplan.reliability.messages import say
from remplan.reliability.network.outages import Consumer
from remplan.reliability.network.settings import DieselSettings
from remplan.reliability.planning.calendar import WorkCalendar
from remplan.reliability.planning.problem import Blackout, Crew, Job, ScheduleProblem, Stoppage
from remplan.reliability.planning.result import Period
from remplan.reliability.planning.settings import CalendarSettings
from remplan.reliability.planning.solver.fixed import place_firm, place_frozen
from remplan.reliability.planning.solver.solve import SafetyStop, solve

MONDAY = date(2027, 3, 1)
WEEKDAYS = WorkCalendar(CalendarSettings(country="none"))


def day(number):
    """Calendar days after Monday 1 March 2027."""
    return MONDAY + timedelta(days=number)


@dataclass(frozen=True)
class Load:
    """A consumer on parallel branches. Each that has no zone out carries ``branch_share`` of its load."""

    name: str
    branches: tuple[tuple[int, ...], ...]
    loss_per_hour: float = 0.0
    restart_hours: float = 0.0
    load_kw: float = 1.0
    branch_share: float = 1.0

    def lost(self, zones):
        return max(0.0, 1 - self.branch_share * sum(zones.isdisjoint(branch) for branch in self.branches))


class Branches:
    """The ``Outages`` of such consumers. Zone n holds one item, named ``Zn``."""

    diesel = DieselSettings(power_kw=1, deployment_cost=100, cost_per_kwh=2)

    def __init__(self, *loads):
        self.named, self.loads = {load.name: load for load in loads}, defaultdict(list)
        for load in loads:
            for zone in {zone for branch in load.branches for zone in branch}:
                self.loads[zone].append(load)

    def consumer(self, name):
        load = self.named[name]
        return Consumer(load.load_kw, load.load_kw, load.loss_per_hour, self.damage(name, 0))

    def damage(self, name, hours):
        return self.named[name].loss_per_hour * (hours + self.named[name].restart_hours)

    def shares(self, zones):
        near = (load for zone in sorted(zones) for load in self.loads[zone])
        return {load.name: load.lost(zones) for load in near if load.lost(zones)}

    def cut(self, zones):
        return frozenset(name for name, share in self.shares(zones).items() if share == 1)

    def unreserved(self, zone):
        return frozenset(load.name for load in self.loads[zone] if not load.lost({zone}))

    def rivals(self, zone):
        return []

    def clash(self, zone, others):
        for load in self.loads[zone]:
            near = sorted(others & {own for branch in load.branches for own in branch})
            for size in range(1, len(near) + 1):
                for rest in combinations(near, size):
                    if load.lost({zone, *rest}) > max(load.lost({own}) for own in (zone, *rest)):
                        return frozenset({zone, *rest})
        return frozenset()

    def exposure(self, zone, hours):
        """A partner takes 10 hours to restore."""
        damage = defaultdict(float)
        for load in self.loads[zone]:
            left = [branch for branch in load.branches if zone not in branch]
            for partner in left[0] if len(left) == 1 and load.loss_per_hour else ():
                damage[f"Z{partner}"] += load.loss_per_hour * (hours * 10 / (hours + 10) + load.restart_hours)
        return damage


def job(zone, kind="repair", days=1, saves=0.0, cost=0.0, **fields):
    """Work on the item in this zone; ``saves`` is the damage of a day's waiting."""
    defaults = {"id": f"Z{zone}/{kind}", "zone": zone, "mends": saves > 0, "avoided_damage": 365 * saves}
    return Job(
        equipment=f"Z{zone}", kind=kind, work_days=days, work_cost=cost, reason=say("planning.requested"),
        **defaults | fields,
    )  # fmt: skip


def problem(*jobs, crews=1, loads=(), days=28, **fields):
    """Monday to Friday from 1 March 2027."""
    crews = tuple(Crew(f"C{n}") for n in range(crews)) if isinstance(crews, int) else tuple(crews)
    defaults = {"period": Period(MONDAY, day(days - 1)), "calendar": WEEKDAYS, "outages": Branches(*loads)}
    return ScheduleProblem(jobs=jobs, crews=crews, **defaults | fields)


def fixed(case):
    """A state with the jobs whose days are fixed."""
    state = place_firm(case)
    place_frozen(state)
    return state


def planned(case):
    """The solution and its slots."""
    solution = solve(fixed(case), SafetyStop(600))
    return solution, solution.state.slots()


def tangled(seed, size, days, crews=2):
    """A problem with every rule and every term of the cost in play."""
    chance, zones = Random(seed), max(3, 2 * size // 3)
    loads = [
        Load(
            f"L{n}",
            tuple((zone,) for zone in chance.sample(range(zones), chance.choice((1, 1, 2, 2, 2, 3)))),
            chance.uniform(5, 100) * (1 if n % 2 else 10),
            chance.choice((0, 4)),
        )
        for n in range(zones)
    ]
    jobs, mended = [], set()
    for n in range(size):
        zone, kind = (
            chance.randrange(zones),
            chance.choice(("repair", "repair", "routine", "overhaul", "diagnosis")),
        )
        mends = kind in ("repair", "overhaul") and zone not in mended
        mended |= {zone} if mends else set()
        deadline = day(chance.randint(-3, days + 3)) if chance.random() < 0.5 else None
        made = job(
            zone, kind, chance.randint(1, 3), chance.uniform(1, 400) * mends, chance.randint(1, 9),
            id=f"J{n}", deadline=deadline, urgent=bool(mends and deadline and chance.random() < 0.4),
            earliest=day(chance.randrange(days // 2)) if chance.random() < 0.3 else None,
            skill=chance.choice((None, None, "lines", "Cables")), site=chance.choice((None, "north")),
        )  # fmt: skip
        jobs.append(replace(made, zone=None) if kind == "diagnosis" else made)
    teams = [
        Crew(f"C{n}", chance.choice((None, None, "LINES", "cables")) if n else None) for n in range(crews)
    ]
    bans = [
        Blackout(day(first), day(first + chance.randint(0, days // 4)), **scope)
        for scope in ({"crew": "C0"}, {"equipment": "Z0"}, {"site": "North"})
        if (first := chance.randrange(2 * days)) < days
    ]
    return problem(
        *jobs, crews=teams, loads=loads, days=days, blackouts=tuple(bans),
        budgets={2027: chance.randint(3, 5) * size} if chance.random() < 0.4 else {},
        failure_rates={f"Z{zone}": (chance.uniform(20, 200), 5.0) for zone in range(zones)},
    )  # fmt: skip


def with_choices(seed, size, days, crews=2):
    """A tangled problem in which some work is optional, consumers share outages, and sets may carry them."""
    chance, case = Random(seed), tangled(seed, size, days, crews)
    zones = range(max(3, 2 * size // 3))
    loads = [
        *case.outages.named.values(),
        *(
            Load(f"R{n}", (tuple(chance.sample(zones, 2)),), chance.uniform(5, 60), chance.choice((0, 2, 20)))
            for n in range(2)
        ),
        Load("half", ((0,), (1,)), 40, load_kw=1.5, branch_share=0.6),
    ][: None if seed % 3 == 0 else -1]
    jobs = []
    for own in case.jobs:
        if own.mends and not own.urgent and chance.random() < 0.8:
            due = [other.id for other in case.jobs if other.equipment == own.equipment and not other.mends]
            own = replace(own, deadline=None, gain=chance.uniform(300, 9000), replaces=tuple(due[:1]))
            if chance.random() < 0.3:
                jobs.append(
                    replace(own, id=f"{own.id}+", kind="replacement", gain=own.gain * 2, work_cost=12)
                )
        jobs.append(replace(own, machine=chance.random() < 0.15, ready=day(2) if seed % 5 == 0 else None))
    first = chance.randrange(days)
    return replace(
        case,
        jobs=tuple(jobs),
        outages=Branches(*loads),
        sets=chance.choice((0, 1, 1, 2)),
        stoppages=(Stoppage(chance.choice(loads).name, day(first), day(first + 2)),) * (seed % 2),
        crews=tuple(replace(crew, availability=chance.choice((1, 1, 0.6))) for crew in case.crews),
    )


def a_year_of_repairs(seed, size, load=0.85):
    """The waiting cost alone, with windows, deadlines, blackouts and reserving pairs and triples.

    Jobs take 1 to 10 days, damage is log-normal, and crews are busy about ``load`` of the year.
    """
    chance, skills = Random(seed), ("lines", "substations", "machines")[: 1 + size // 150]
    sites = [f"site {n}" for n in range(1 + size // 1000)]
    first, jobs = date(2027, 1, 1), []
    for zone in range(size):
        opens = chance.randrange(240) if chance.random() < 0.4 else 0
        deadline = min(364, opens + chance.randint(45, 200)) if chance.random() < 0.3 else None
        jobs.append(
            job(
                zone,
                days=chance.choice((1, 1, 2, 2, 3, 3, 4, 5, 7, 10)),
                saves=chance.lognormvariate(7, 1.3),
                earliest=first + timedelta(days=opens),
                deadline=deadline and first + timedelta(days=deadline),
                urgent=bool(deadline) and chance.random() < 0.1,
                skill=chance.choice(skills),
                site=chance.choice(sites),
            )
        )
    crews = []
    for skill in skills:
        for site in sites:
            needed = sum(own.work_days for own in jobs if (own.skill, own.site) == (skill, site)) / 247 / load
            crews += [Crew(f"{skill} {site} {n}", skill, site) for n in range(max(1, round(needed)))]
    zones, loads = chance.sample(range(size), size), []
    while len(zones) > 0.4 * size:
        branches = tuple((zones.pop(),) for _ in range(chance.choice((2, 2, 2, 3))))
        loads.append(Load(f"L{len(loads)}", branches))
    floods = tuple(Blackout(date(2027, 4, 20), date(2027, 6, 5), own.equipment) for own in jobs[::10])
    return problem(
        *jobs, crews=crews, loads=loads, blackouts=floods, period=Period(first, date(2027, 12, 31)),
        calendar=WorkCalendar(CalendarSettings()),
    )  # fmt: skip
