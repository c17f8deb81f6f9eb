"""What passes between the economics and the scheduler: options one way, and what was made of them back."""

from datetime import date
from typing import Literal, NamedTuple, TypedDict

from remplan.reliability.frozen import frozen

VariantName = Literal["plan", "critical_only", "all_listed", "budget"]


class Option(TypedDict):
    """One kind of mending of one item in this period. An item takes at most one of its options.

    gain: the least cost with no mending of the item in this period, less the least cost with this job
        finished on the period's first day. The job's work is paid for in it; its own outage is not.
    waiting_cost: how much the gain falls for each year by which the job ends later. Never negative.
    yearly_saving: the fall in the yearly cost of the item's failures; a required job's cost of waiting.
    offered: it gains before its outage, and no smaller kind does as well with an outage as short.
    best_year: of the item's first mending, if none is done in this period; None for none in the horizon.
    """

    equipment: str
    kind: str
    gain: float
    waiting_cost: float
    yearly_saving: float
    offered: bool
    best_year: int | None


class Work(NamedTuple):
    """A job of a schedule. ``start`` and ``end`` are None for required work that was left out."""

    equipment: str
    kind: str
    start: date | None
    end: date | None
    work_cost: float
    required: bool


@frozen
class Variant:
    """What one schedule does in the period.

    work: every dated job, and every required job that was left out.
    outage_cost: of all of it, with mobile sets and exposure; a job left out bears an outage of its own.
    required_outage_cost: the same with the required jobs alone, on the same days.
    budget: the yearly budget of a what-if schedule.
    """

    name: VariantName
    work: tuple[Work, ...]
    outage_cost: float
    required_outage_cost: float
    budget: float | None = None
