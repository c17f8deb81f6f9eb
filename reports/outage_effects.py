"""What a job's outage means to each consumer."""

from collections.abc import Iterator, Sequence

from remplan.reliability.messages import Message, say
from remplan.reliability.planning.result import DatedJob
from remplan.reports.views import few

# The gravest first.
EFFECTS = ("cuts", "limited", "mobile_set", "stopped", "unreserved")

# An effect, and the kW that it leaves.
Effect = tuple[str, float | None]


def consumers_by_effect(job: DatedJob) -> Iterator[tuple[Effect, Sequence[str]]]:
    """Each consumer has one effect. A run stored without stoppages, sets or limits has None for them."""
    stopped, carried = job["stopped"] or (), job["mobile_sets"] or ()
    spared = {*stopped, *carried}
    yield ("cuts", None), [tag for tag in job["cuts"] if tag not in spared] if spared else job["cuts"]
    for tag, limit in job["limits"] or ():
        if tag not in spared:
            yield ("limited", limit // 1), (tag,)
    yield ("mobile_set", None), [tag for tag in carried if tag not in stopped]
    yield ("stopped", None), stopped
    yield ("unreserved", None), job["unreserved"]


def outage_effects(job: DatedJob, most: int | None) -> list[tuple[Message, object]]:
    """Each effect that the job has, in words, with the first of its consumers."""
    named: dict[str, list[Message | str]] = {effect: [] for effect in EFFECTS}
    for (effect, limit), tags in consumers_by_effect(job):
        named[effect] += tags if limit is None else [say("page.limit", consumer=tags[0], kw=limit)]
    return [(say(f"page.effect.{effect}"), few(tags, most)) for effect, tags in named.items() if tags]
