"""``plan --direct`` on whole inputs, beside a released remplan: python -m benchmarks.whole_plan

    python -m benchmarks.whole_plan --released CHECKOUT [--only CASE ...] [FOLDER ...]

CHECKOUT has the release installed in its .venv. The cases are each folder, by its name; released-demo, the
input that the release's own demo writes; released-demo-10, that ten times over; and demo-10, today's demo ten
times over, which the release cannot read. All demos are synthetic. The release takes minutes on large cases.

Times are seconds of the whole command, start-up and reports included, with compiled modules. The two versions
run in turn, and each figure is the median of its runs, since one run's time varies widely.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import pandas as pd

DATES = ("--as-of", "2026-12-15", "--year", "2027")
TODAYS = (sys.executable, "-m", "remplan.flows")
COPIES = 10
TARGET_GB, TARGET_GAP = 1.0, 0.05
_NAMES = ("id", "equipment", "consumer", "node", "from_node", "to_node", "site", "substation", "crew")
_ONE_LINE = {
    "equipment": "id,type,from_node,to_node,length_km\nL,cable,S,A,1\n",
    "sources": "node\nS\n",
    "consumers": "id,node,load_kw,cost_per_kwh\nC,A,100,100\n",
    "its_scores": "equipment,date,score\nL,2026-12-01,0.2\n",
}


class Run(NamedTuple):
    seconds: float
    processor_seconds: float
    gb: float
    gap: float | None
    stopped_by_clock: bool

    def __str__(self) -> str:
        gap = "no bound" if self.gap is None else f"gap {self.gap:.1%}"
        limit = "HIT THE TIME LIMIT" if self.stopped_by_clock else "within the time limit"
        seconds = f"{self.seconds:.1f} s ({self.processor_seconds:.1f} of processor)"
        return f"{seconds}, {self.gb:.2f} GB, {gap}, {limit}"


def run_plan(command: Sequence[str], data: Path, scratch: Path) -> Run:
    """Plan a folder, with its own settings if it has any."""
    settings = data / "remplan.toml"
    with TemporaryDirectory(dir=scratch) as out:
        arguments = [*command, "plan", "--direct", "--from", str(data), "--out", out, *DATES]
        arguments += ["--config", str(settings)] if settings.exists() else []
        started = time.perf_counter()
        with subprocess.Popen(arguments, cwd=scratch, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        if status:
            raise SystemExit(f"{' '.join(arguments)} failed")
        search = json.loads((Path(out) / "plan.json").read_text(encoding="utf-8"))["search"]
    gb = usage.ru_maxrss / 1024 ** (3 if sys.platform == "darwin" else 2)
    return Run(seconds, usage.ru_utime + usage.ru_stime, gb, search["gap"], search["stopped_by_clock"])


def middle(runs: Sequence[Run]) -> Run:
    """The median times, with the worst of the rest."""
    seconds, processor_seconds, gb, _, stopped = zip(*runs, strict=True)
    return Run(median(seconds), median(processor_seconds), max(gb), runs[0].gap, any(stopped))


def warm_up(commands: Sequence[Sequence[str]], scratch: Path) -> None:
    """Have all modules compiled, as they are once installed, without writing into either checkout."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(scratch / "compiled")
    (folder := scratch / "one-line").mkdir()
    for name, text in _ONE_LINE.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    for command in commands:
        run_plan(command, folder, scratch)


def demo_input(command: Sequence[str], folder: Path) -> Path:
    """The input that this command's demo writes."""
    if not folder.exists():
        arguments = ["demo", "--direct", "--write-input", str(folder), "--out", f"{folder}-reports"]
        subprocess.run(
            [*command, *arguments, *DATES[:2]], cwd=folder.parent, stdout=subprocess.DEVNULL, check=True
        )
    return folder


def repeated(data: Path, copies: int) -> Path:
    """Copies of a field, each with its own sites, crews and mobile sets."""
    folder = data.with_name(f"{data.name}-{copies}")
    folder.mkdir()
    for file in data.glob("*.csv"):
        table = pd.read_csv(file, dtype=str, encoding="utf-8-sig")
        names = [name for name in _NAMES if name in table]
        parts = [table.assign(**{name: table[name] + f" #{n}" for name in names}) for n in range(copies)]
        pd.concat(parts if names else parts[:1]).to_csv(folder / file.name, index=False)
    if (data / "remplan.toml").exists():
        lines = (data / "remplan.toml").read_text(encoding="utf-8").splitlines()
        lines = [f"sets = {int(own[6:]) * copies}" if own.startswith("sets =") else own for own in lines]
        (folder / "remplan.toml").write_text("\n".join(lines), encoding="utf-8")
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER")
    parser.add_argument("--released", type=Path, metavar="CHECKOUT")
    parser.add_argument("--only", action="append", metavar="CASE", help="may be given several times")
    parser.add_argument("--alone", action="store_true", help="do not time the release")
    parser.add_argument("--runs", type=int, default=5, help="of each version on each case")
    given = parser.parse_args()
    released = (str(given.released.resolve() / ".venv" / "bin" / "remplan"),) if given.released else ()
    with TemporaryDirectory() as name:
        scratch = Path(name)
        cases = {folder.name: folder.resolve for folder in given.folders}
        if released:
            cases["released-demo"] = lambda: demo_input(released, scratch / "released")
            cases["released-demo-10"] = lambda: repeated(cases["released-demo"](), COPIES)
        cases["demo-10"] = lambda: repeated(demo_input(TODAYS, scratch / "demo"), COPIES)
        if unknown := set(given.only or ()) - cases.keys():
            parser.error(f"no such case: {', '.join(sorted(unknown))}. There are: {', '.join(cases)}")
        warm_up([TODAYS, released] if released and not given.alone else [TODAYS], scratch)
        for case in given.only or cases:
            data = cases[case]()
            compared = released and case != "demo-10" and not given.alone
            commands = [TODAYS, released] if compared else [TODAYS]
            runs = [[run_plan(command, data, scratch) for command in commands] for _ in range(given.runs)]
            now, *earlier = map(middle, zip(*runs, strict=True))
            print(
                f"{case}: {now} (targets: {TARGET_GB:.0f} GB; gap {TARGET_GAP:.0%} on meshed grids)",
                flush=True,
            )
            for then in earlier:
                faster, leaner = then.seconds / now.seconds, then.processor_seconds / now.processor_seconds
                print(f"  released: {then}")
                target = 3 if case == "released-demo" else 4
                print(
                    f"  {faster:.1f} times faster now, {leaner:.1f} by processor (target {target})",
                    flush=True,
                )


if __name__ == "__main__":
    main()
