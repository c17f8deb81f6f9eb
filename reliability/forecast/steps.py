"""The forecast in words: an item's rate in steps that a reader can check, and the assumptions in force."""

from collections import Counter

import numpy as np
import pandas as pd

from remplan.reliability.forecast.laws import LAWS
from remplan.reliability.forecast.result import Deterioration
from remplan.reliability.lifetime.result import ItemRate
from remplan.reliability.lifetime.settings import RateSettings
from remplan.reliability.messages import Message, say
from remplan.reliability.work_kinds import MENDING

# A formula with its figures, and a note that says what it is.
Step = tuple[Message, Message]


def rate_steps(item: ItemRate, default_steepness: float) -> list[Step]:
    """From the catalogue, the row or the log to the rate in today's condition.

    A plan that was stored without laws had the index law.
    """
    base, initial, its = item["base_failure_rate"], item["initial_failure_rate"], item["its"]
    factors = {
        name: float(factor)
        for name, factor in (
            ("ageing", item["ageing_factor"]),
            ("age", item["age_factor"]),
            ("length", item["length_factor"]),
            ("record", item["record_factor"]),
        )
        if pd.notna(factor) and factor != 1
    }
    formula, note = say("forecast.step.number", value=initial), item["rate_reason"]
    for name, factor in factors.items():
        formula = say("forecast.step.times", left=formula, factor=factor)
        if name != "ageing":
            note = say("lifetime.and", first=note, second=say(f"forecast.factor.{name}", factor=factor))
    ordinary = item["ordinary_factor"] if pd.notna(item["ordinary_factor"]) else 1
    if ordinary != 1:
        formula = say("forecast.step.over", left=formula, factor=ordinary)
        note = say("lifetime.and", first=note, second=say("forecast.factor.ordinary", factor=ordinary))
    if factors or ordinary != 1:
        formula = say("forecast.step.equals", left=formula, value=base)
    has_law = pd.notna(item["law"])
    if its is None or pd.isna(its):
        why = item["law_reason"] if has_law else say("forecast.law.not_assessed_sound")
        return [
            (say("forecast.step.rate", formula=formula), say("forecast.step.mean_note", reason=note, law=why))
        ]

    law, steepness = (item["law"], item["steepness"]) if has_law else ("index", 1.0)
    why = item["law_reason"] if has_law else say("forecast.law.stored")
    lowest = max(0.0, item["lowest_its"] or 0.0)
    worn = LAWS[law].formula(base, max(its, lowest), steepness, item["knee"] or 0)
    if its < lowest:
        worn = say(
            "forecast.formula.beyond", formula=worn, steepness=default_steepness, lowest=lowest, its=its
        )
        why = say("lifetime.and", first=why, second=say("forecast.law.beyond", lowest=lowest))
    if law != "flat" or its < lowest:
        worn = say("forecast.step.equals", left=worn, value=item["failure_rate"])
    return [
        (say("forecast.step.base", formula=formula), say("forecast.step.base_note", reason=note)),
        (
            say("forecast.step.rate", formula=worn),
            say("forecast.step.rate_note", law=law, reason=why, probability=item["failure_probability"]),
        ),
    ]


def assumptions(items: pd.DataFrame, course: Deterioration, settings: RateSettings) -> tuple[Message, ...]:
    """Each law with the items that it serves; then the pace of J, and what work restores."""
    assessed = items[items["its"].notna()]
    if assessed.empty:
        return ()
    said: list[Message] = []
    for law, rows in assessed.groupby("law"):
        reasons = rows["law_reason"].tolist()
        # The items of a type share one Message.
        texts = {key: repr(reason) for key, reason in {id(reason): reason for reason in reasons}.items()}
        keys = [texts[id(reason)] for reason in reasons]
        for key, count in Counter(keys).most_common():
            first = keys.index(key)
            row = rows.iloc[first]
            values = {name: float(row[name]) for name in ("steepness", "knee") if pd.notna(row[name])}
            form = say(f"forecast.form.{law}", **values)
            said.append(say("forecast.assumed.law", count=count, law=law, form=form, reason=reasons[first]))
    paces, restorations = course.paces, course.restorations
    if pairs := int(paces["pairs"].sum()):
        pace = float(np.average(paces["pace"], weights=paces["pairs"]))
        said.append(say("forecast.assumed.pace_learnt", pace=round(pace, 3), pairs=pairs))
    else:
        said.append(say("forecast.assumed.pace", pace=settings.pace))
    after = {kind: float(restorations.loc[restorations["kind"] == kind, "its"].mean()) for kind in MENDING}
    count = int(restorations["scores"].sum())
    return (
        *said,
        say("forecast.assumed.work_learnt" if count else "forecast.assumed.work", count=count, **after),
    )
