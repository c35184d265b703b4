"""Timing processes, and printing one row."""
import json
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests/cases"
Command = list[str | Path]


def output(command: Command, **options) -> str:
    done = subprocess.run(command, text=True, capture_output=True, **options)
    if done.returncode != 0:
        raise SystemExit(f"{command} failed:\n{done.stdout[-4000:]}\n{done.stderr}")
    return done.stdout


def cargo(*arguments: str | Path, folder: Path = ROOT) -> str:
    return output(["cargo", *arguments], cwd=folder)


POLYINV = Path(json.loads(cargo("metadata", "--no-deps", "--format-version=1"))["target_directory"]) / "release/cargo-polyinv"


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_time(command: Command, runs: int) -> float:
    return statistics.median(seconds(lambda: output(command)) for _ in range(runs))


def peak_megabytes(command: Command) -> float:
    with tempfile.NamedTemporaryFile("r") as report:
        output(["time", "-f", "%M", "-o", report.name, *command])
        return int(report.read()) / 1024


@dataclass
class Result:
    work: str
    ours: float
    baseline: float
    most: float | None
    """The highest ratio of our time to the baseline's that meets the target, if there is one."""
    megabytes: float | None = None
    is_capped: bool = False
    remark: str = ""
    fits: bool = True

    def show(self) -> bool:
        ratio = self.ours / self.baseline
        is_met = self.fits and (self.most is None or ratio <= self.most)
        bound = ">" if self.is_capped else ""
        shown = f"1/{bound}{1 / ratio:.0f}" if ratio < 0.05 else f"{ratio:.2f}"
        memory = f"{self.megabytes:.0f} MB" if self.megabytes else ""
        print(
            f"{self.work:44}{self.ours * 1000:8.1f} ms{bound + f'{self.baseline * 1000:.1f}':>8} ms{shown:>10}"
            f"{self.most or '':>9}{memory:>9}  {'' if is_met else 'MISSED '}{self.remark}",
            flush=True,
        )
        return is_met
