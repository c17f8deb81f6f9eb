"""A year of nightly plans on a small synthetic field, through 1 October and New Year.

The store, the pull, plan.json and the mail server are real, and the clock is turned. Prefect, the page and
the workbook are left out for speed; it still takes several minutes.
The first month has no approved plan, and neither have the first three weeks of January.

    python -m benchmarks.nights [SEED [NIGHTS]]
"""

import sys
import tempfile
import time
from collections import Counter
from datetime import date
from itertools import pairwise
from pathlib import Path
from random import Random

from tests.mail.post import PostOffice
from tests.serve import judging
from tests.serve.nights import WATCHER, Life, Story

_SHOWN = 10


def story_of(seed: int, nights: int) -> Story:
    """Outages of a few nights each, and items that turn critical alone or up to three at once."""
    chance = Random(seed)

    def spells(count: int) -> tuple[int, ...]:
        starts = chance.sample(range(5, 350), count)
        return tuple(night for start in starts for night in range(start, start + chance.randint(1, 5)))

    critical = tuple(night for night in chance.sample(range(3, 360), 12) for _ in range(chance.randint(1, 3)))
    return Story(
        date(2027, 6, 1), nights, 18, (30, 235), spells(5), spells(5), spells(3), critical, seed=seed
    )


def main(seed: int = 1, count: int = 365) -> None:
    """Print what happened, then the four figures."""
    post, began = PostOffice().start(), time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        try:
            nights = Life(Path(folder), post, story_of(seed, count)).live()
        finally:
            post.stop()
    work = [(night.day - day).days for night in nights for _, _, day in night.work]
    quiet = sum(not judging.has_news(*pair) for pair in pairwise(nights))
    print(f"{len(nights)} nights in {time.monotonic() - began:.0f} s, {quiet} of them with no news")
    print(f"jobs done: {len(work)}, recorded late: {sum(map(bool, work))}")
    print(f"new scores: {sum(len(night.scores) for night in nights[1:])}")
    print(f"nights with a critical item: {sum(map(bool, judging.deadlines(nights)))}")
    print(f"nights with no source: {sum(night.source_down for night in nights)}")
    print(f"nights with no mail: {sum(night.mail_down for night in nights)}")
    print(f"mails to the reader who asked for changes: {len(judging.letters(nights, WATCHER))}")
    print(f"jobs that left or took a day: {dict(Counter(cause for *_, cause in judging.moves(nights)))}")
    for name, find in judging.FIGURES.items():
        faults = find(nights)
        print(f"{name}: {len(faults)} (target 0)")
        for fault in list(dict.fromkeys(faults))[:_SHOWN]:
            print(f"    {fault}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
