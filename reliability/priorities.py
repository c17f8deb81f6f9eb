"""The list of repairs, in one of three orders."""

from typing import Literal, TypedDict

import pandas as pd

from remplan.reliability.condition.result import Condition
from remplan.reliability.messages import Message
from remplan.reliability.network.figures import numbers, significant
from remplan.reliability.network.result import Supply
from remplan.reliability.section import Section, setting

Strategy = Literal["risk", "condition", "benefit"]


class Priority(TypedDict):
    """A listed item, with its rank in the order in force and in each of the three."""

    rank: int
    equipment: str
    its: float | None
    critical: bool
    reason: Message
    consumer: str | None
    avoided_damage: float
    risk: float
    risk_rank: int
    condition_rank: int
    benefit_rank: int


class PrioritySettings(Section):
    """Which items are listed for repair, and in what order."""

    strategy: Strategy = setting(
        "risk",
        "The order: by consumers' risk, by condition, or by avoided damage",
        "Порядок: по риску потребителей (risk), по состоянию (condition) или по эффекту (benefit)",
    )
    repair_below: float = setting(
        0.85,
        "Items with J below this are listed for repair",
        "В перечень входят элементы с ИТС ниже этого значения",
        ge=0,
        le=1,
    )


def rank_repairs(condition: Condition, supply: Supply, settings: PrioritySettings) -> pd.DataFrame:
    """The items to repair, critical ones first, as rows of ``Priority``.

    A critical item is listed whatever its J. Ties fall to the lower J, then to the tag.
    """
    state = condition.items
    worn = numbers(state, "its").round(12) < settings.repair_below
    listed: pd.DataFrame = state.loc[worn | state["critical"], ["equipment", "its", "critical", "reason"]]
    listed = listed.merge(supply.items[["equipment", "consumer", "avoided_damage", "risk"]], on="equipment")
    consumer_rank = listed["consumer"].map(supply.consumers.set_index("consumer")["rank"]).astype(float)
    lost = pd.Series(-significant(numbers(listed, "avoided_damage")))
    keys = listed.assign(
        later=~listed["critical"].astype(bool),
        consumer_rank=consumer_rank,
        lost=lost,
        lost_under_consumer=lost.where(consumer_rank.notna(), 0.0),
    )
    orders = {
        "risk": ["consumer_rank", "lost_under_consumer", "its"],
        "condition": ["its", "lost"],
        "benefit": ["lost", "its"],
    }
    for strategy, columns in orders.items():
        order = keys.sort_values(["later", *columns, "equipment"]).index
        listed[f"{strategy}_rank"] = pd.Series(range(1, len(order) + 1), index=order, dtype="int64")
    listed.insert(0, "rank", listed[f"{settings.strategy}_rank"])
    return listed.sort_values("rank", ignore_index=True)
