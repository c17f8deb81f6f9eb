"""The working calendar."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import count, islice

import holidays

from remplan.reliability.planning.settings import CalendarSettings

DAY = timedelta(days=1)


class WorkCalendar:
    """A country's working days, moved days off included, with the user's own changes on top."""

    def __init__(self, settings: CalendarSettings) -> None:
        self._holidays = None if settings.country == "none" else holidays.country_holidays(settings.country)
        self._days_per_week = settings.days_per_week
        self._known = dict.fromkeys(settings.days_off, False) | dict.fromkeys(settings.working_days, True)

    def is_working(self, day: date) -> bool:
        """Whether crews work on this day."""
        if day not in self._known:
            self._known[day] = self._by_law(day)
        return self._known[day]

    def _by_law(self, day: date) -> bool:
        if self._holidays is None:
            return day.weekday() < self._days_per_week
        holiday = day in self._holidays  # This also loads the year's working Saturdays.
        if self._holidays.is_working_day(day):
            return True
        weekend_days_worked = sorted(self._holidays.weekend)[: self._days_per_week - 5]
        return not holiday and day.weekday() in weekend_days_worked

    def from_day(self, first: date) -> Iterator[date]:
        """The working days from this day on."""
        return filter(self.is_working, (first + DAY * step for step in count()))

    def between(self, first: date, last: date) -> list[date]:
        """The working days from one day to another, both included."""
        return list(filter(self.is_working, (first + DAY * step for step in range((last - first).days + 1))))

    def last_day(self, start: date, work_days: int) -> date:
        """The last of this many working days from ``start`` on."""
        return next(islice(self.from_day(start), work_days - 1, None))

    def lacks_decree(self, year: int) -> bool:
        """Whether the country moves its days off by decree, and that year's decree is not known."""
        if self._holidays is None or self._holidays.country not in ("RU", "BY"):
            return False
        return year not in getattr(self._holidays, "special_public_holidays", (year,))
