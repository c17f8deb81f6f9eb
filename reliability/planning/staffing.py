"""Names the crew for each job, once the search has chosen its days and its pool."""

from collections import defaultdict

from remplan.reliability.planning import bits
from remplan.reliability.planning.board import Layout
from remplan.reliability.planning.model import OUT, Model
from remplan.reliability.planning.problem import Slot


def name_crews(model: Model, layout: Layout) -> dict[str, Slot]:
    """The slots of a layout. Taken in order of start, every job finds a crew of its pool free.

    A job keeps its approved crew where it can, and other jobs keep out of that crew's way.
    """
    placed = sorted(
        (start, not (job.hold and job.hold.why == "started"), job.approved is None, j)
        for j, (job, (start, _)) in enumerate(zip(model.jobs, layout, strict=True))
        if start != OUT
    )
    days = {j: bits.span(start, start + model.tasks[j].length - 1) for start, *_, j in placed}
    promised: dict[str, int] = defaultdict(int)
    for start, *_, j in placed:
        if (approved := model.jobs[j].approved) and model.tasks[j].approved == start:
            promised[approved.crew] |= days[j]
    busy: dict[str, int] = defaultdict(int)
    slots = {}
    for start, *_, j in placed:
        job = model.jobs[j]
        own = job.approved.crew if job.approved else None
        *_, crew = min(
            (
                bool(busy[crew.id] & days[j]),
                crew.id != own,
                bool(promised[crew.id] & days[j]),
                busy[crew.id].bit_count(),
                crew.id,
            )
            for crew in model.pools[layout[j][1]]
        )
        busy[crew] |= days[j]
        dates = job.hold[1:] if job.hold else (model.days[start], model.days[days[j].bit_length() - 1])
        slots[job.id] = Slot(*dates, crew)
    return slots
