"""An item's path from its readings to money, in steps that a reader can check on a calculator."""

import math
from typing import cast

from remplan.reliability.forecast.steps import rate_steps
from remplan.reliability.lifetime.result import ItemRate
from remplan.reports.page.blocks import Cell
from remplan.reports.page.context import Page, Row

# A product is shown as an equation only where it holds this closely.
_TOLERANCE = 1e-3


def arithmetic(page: Page, item: Row, parts: list[Row]) -> list[Cell]:
    """Each step is a formula with its figures, and a note that says what it is."""
    return [
        *_index(page, item, parts),
        *_rates(page, item),
        *(_money(page, item) if page.plan.has_scheme else ()),
    ]


def _holds(left: float, right: float) -> bool:
    return math.isclose(left, right, rel_tol=_TOLERANCE)


def _index(page: Page, item: Row, parts: list[Row]) -> list[Cell]:
    words, steps = page.words, []
    index, total = item["parts_index"], sum(part["weight"] or 0 for part in parts)
    if index is not None and len(parts) > 1 and total:
        mean = sum(part["score"] * (part["weight"] or 0) for part in parts) / total
        terms = " + ".join(f"{words.number(part['score'])}·{words.number(part['weight'])}" for part in parts)
        formula = terms if _holds(total, 1) else f"({terms}) / {words.number(total)}"
        if index < mean - _TOLERANCE:
            result, note = f"{words.number(mean)} → {words.number(index)}", words("page.step.parts_capped")
        else:
            result, note = words.number(mean), words("page.step.parts")
        steps.append(Cell(f"{formula} = {result}", note))
    scores = [
        words(key, score=item[name])
        for key, name in (
            ("page.step.by_parts", "parts_index"),
            ("page.step.by_discharge", "pd_score"),
            ("page.step.by_wear", "wear_score"),
        )
        if item[name] is not None
    ]
    if len(scores) > 1:
        return [
            *steps,
            Cell(words("page.step.least", scores="; ".join(scores), its=item["its"]), words("page.step.its")),
        ]
    return steps or [
        Cell(words("page.step.only", its=item["its"]), words.term("page.evidence", item["evidence"]))
    ]


def _rates(page: Page, item: Row) -> list[Cell]:
    steps = rate_steps(cast(ItemRate, item), page.plan.rates.default_steepness)
    return [Cell(page.words.show(formula), page.words.show(note)) for formula, note in steps]


def _money(page: Page, item: Row) -> list[Cell]:
    """Risk is the rate times one failure's damage, and for a switch also the damage when it sticks."""
    words, each = page.words, item["failure_damage"] or 0.0
    note = words("page.step.risk_note", damage=each, unit=page.unit)
    excess = item["failure_rate"] - item["base_failure_rate"]

    def step(title: str, rate: float, total: float) -> str:
        product = f"{words.number(rate, 4)} × {words.money(each)}"
        if not _holds(rate * each, total) and abs(rest := total - rate * each) >= 1:
            product += f" {'+' if rest > 0 else '−'} {words.money(abs(rest))}"
        return f"{title} = {product} ≈ {words.money(total)}\N{NO-BREAK SPACE}{page.a_year}"

    if not _holds(item["failure_rate"] * each, item["risk"]) and item["risk"] >= 1:
        sticking, rest = item["sticking_risk"], item["risk"] - item["failure_rate"] * each
        if not sticking:
            note += " " + words("page.step.joint")
        elif math.isclose(sticking, rest, rel_tol=0.01):
            note += " " + words("page.step.sticking")
        else:
            note += " " + words("page.step.sticking_and_joint")
    return [
        Cell(step(words("column.risk"), item["failure_rate"], item["risk"]), note),
        Cell(
            step(words("page.step.avoided"), excess, item["avoided_damage"]),
            words("page.step.avoided_note"),
            "result",
        ),
    ]
