"""The assumptions behind a plan's figures, with the values that were in force."""

from remplan.reliability.messages import Message, say
from remplan.reliability.plan import Plan


def assumptions(plan: Plan) -> tuple[Message, ...]:
    """In the order of the pipeline."""
    return (say("assumption.standards"), say("assumption.overlaps"), say("assumption.ties"))
