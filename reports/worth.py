"""Why a job pays or does not, for its card and for ``explain``."""

from remplan.reliability.economics.result import Weighed
from remplan.reliability.messages import Message, say
from remplan.reliability.plan import Plan


def worth_terms(job: Weighed, plan: Plan) -> list[tuple[Message, float]]:
    """Signed terms in the unit of damage, and last their sum."""
    terms = {
        "failures_saved": job["failures_saved"],
        "later_work_saved": job["later_work_saved"],
        "work_cost": -job["work_cost"],
        "outage_cost": -job["outage_cost"],
        "net_benefit": job["net_benefit"],
    }
    absent = {"energy": "work_cost", "no_scheme": "outage_cost"}.get(plan.economics.basis)
    return [(say(f"page.worth.{name}"), value) for name, value in terms.items() if name != absent]


def worth_notes(job: Weighed, plan: Plan, *, required: bool) -> list[Message]:
    """What the job is compared with, and how sure the result is."""
    years, year = plan.economics.horizon_years, job["best_year"]
    if year is None:
        against = say("page.worth.against_never", years=years)
    else:
        other = job["best_kind"] or job["kind"]
        against = say("page.worth.against_later", other=other, year=f"{year:.0f}", years=years)
    if required:
        return [against, say("page.worth.required")]
    sure = say("page.worth.chance", chance=chance(job["chance_pays"]))
    return [against, sure, *([say("page.worth.diagnose_first")] if job["diagnose_first"] else [])]


def chance(probability: float) -> Message:
    """To the nearest 5%, and never a certainty: it is estimated from a few draws of a model."""
    if 0.05 <= probability <= 0.95:
        return say("page.chance.about", share=round(20 * probability) / 20)
    return say("page.chance.over" if probability > 0.5 else "page.chance.under")
