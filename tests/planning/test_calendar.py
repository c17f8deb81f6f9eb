"""The period, the working days, and their settings."""

from datetime import date

import pytest
from pydantic import ValidationError

from remplan.reliability.messages import InputError
from remplan.reliability.planning.calendar import WorkCalendar
from remplan.reliability.planning.period import plan_period
from remplan.reliability.planning.result import Period
from remplan.reliability.planning.settings import CalendarSettings, ScheduleSettings
from tests.planning.field import said


@pytest.mark.parametrize(
    ("as_of", "year", "start", "end"),
    [
        ("2026-09-30", None, "2026-10-01", "2026-12-31"),
        ("2026-10-01", None, "2026-10-02", "2027-12-31"),
        ("2026-12-31", None, "2027-01-01", "2027-12-31"),
        ("2026-12-15", 2027, "2027-01-01", "2027-12-31"),
        ("2027-03-10", 2027, "2027-03-11", "2027-12-31"),
    ],
)
def test_the_period(as_of, year, start, end):
    assert plan_period(date.fromisoformat(as_of), year) == Period(*map(date.fromisoformat, (start, end)))


def test_a_year_that_is_over_is_refused():
    with pytest.raises(InputError) as refusal:
        plan_period(date(2026, 12, 31), 2026)
    assert "--year 2027" in said(refusal.value.problems[0].message)


@pytest.mark.parametrize(("year", "days"), [(2024, 248), (2025, 247), (2026, 247)])
def test_russia_has_the_working_days_of_its_official_calendar(year, days):
    assert len(WorkCalendar(CalendarSettings()).between(date(year, 1, 1), date(year, 12, 31))) == days


@pytest.mark.parametrize(
    ("settings", "day", "works"),
    [
        ({}, date(2025, 11, 1), True),
        ({}, date(2025, 11, 3), False),
        ({"country": "by"}, date(2025, 7, 3), False),
        ({"country": "KZ"}, date(2025, 12, 16), False),
        ({"country": "DE"}, date(2025, 10, 3), False),
        ({"country": "none"}, date(2025, 1, 1), True),
        ({"days_off": ["2025-04-01"]}, date(2025, 4, 1), False),
        ({"working_days": ["2025-01-05"]}, date(2025, 1, 5), True),
        ({"days_per_week": 6}, date(2025, 4, 5), True),
        ({"days_per_week": 6}, date(2025, 4, 6), False),
        ({"days_per_week": 7}, date(2025, 1, 5), False),
    ],
)
def test_working_days(settings, day, works):
    assert WorkCalendar(CalendarSettings(**settings)).is_working(day) == works


@pytest.mark.parametrize(
    ("section", "values", "words"),
    [
        (CalendarSettings, {"country": "Россия"}, "two-letter code"),
        (CalendarSettings, {"days_off": ["2027-01-11"], "working_days": ["2027-01-11"]}, "11 Jan 2027"),
        *((ScheduleSettings, {"budget": bad}, "0 or more") for bad in (-1, "5 млн", True, {"next": 5})),
    ],
)
def test_bad_settings_are_explained(section, values, words):
    with pytest.raises(ValidationError) as refusal:
        section(**values)
    assert words in said(refusal.value.errors()[0]["ctx"]["error"].problems[0].message)


def test_a_budget_may_be_given_by_year():
    settings = ScheduleSettings(budget={"2027": 5})
    assert (settings.budget_of(2027), settings.budget_of(2028)) == (5, None)
