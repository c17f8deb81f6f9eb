"""Sets of days as the bits of an integer: bit t stands for day t."""

from collections.abc import Iterator


def span(first: int, last: int) -> int:
    """The days from one to another, both included."""
    first = max(first, 0)
    return ((1 << (last - first + 1)) - 1) << first if last >= first else 0


def lowest(days: int) -> int:
    """The first day of a set that is not empty."""
    return (days & -days).bit_length() - 1


def members(days: int) -> Iterator[int]:
    """The days in order."""
    while days:
        yield lowest(days)
        days &= days - 1


def starts_meeting(days: int, length: int) -> int:
    """The starts from which a job of this length would meet one of these days."""
    covered = 1
    while covered < length:
        step = min(covered, length - covered)
        days |= days >> step
        covered += step
    return days


def from_day(days: int, day: int) -> int:
    """The first day of the set from this day on; its last if there is none."""
    day = max(day, 0)
    return day + lowest(days >> day) if days >> day else days.bit_length() - 1


def up_to_day(days: int, day: int) -> int:
    """The last day of the set up to this day; its first if there is none."""
    earlier = days & span(0, day)
    return earlier.bit_length() - 1 if earlier else lowest(days)


def runs(days: int) -> Iterator[int]:
    """The set, split into runs of consecutive days."""
    while days:
        rest = days & (days + (days & -days))
        yield days ^ rest
        days = rest


def count_runs(days: int) -> int:
    """How many runs of consecutive days the set has."""
    return (days & ~(days << 1)).bit_count()


def with_one_more(levels: tuple[int, ...], days: int) -> tuple[int, ...]:
    """Count one more on these days. Level k holds the days whose count is over k."""
    return tuple(level | below & days for level, below in zip(levels, (-1, *levels), strict=False))


def with_one_less(levels: tuple[int, ...], days: int) -> tuple[int, ...]:
    """Count one less on these days."""
    return tuple(level & (above | ~days) for level, above in zip(levels, (*levels[1:], 0), strict=False))
