"""Settings of the worth of work. The defaults are this project's choice, not a standard's."""

from remplan.reliability.section import Section, setting


class EconomicsSettings(Section):
    """How costs in different years are compared."""

    horizon_years: int = setting(
        10,
        "Work must pay within this many years, the plan's own included",
        "Расчётный период, лет, включая плановый год: за это время работа должна окупиться",
        ge=1,
        le=30,
    )
    discount_rate: float = setting(
        0.10,
        "The yearly discount rate, net of inflation: 0.1 is 10%",
        "Годовая ставка дисконтирования без учёта инфляции: 0.1 — это 10 %",
        ge=0,
        le=1,
    )
