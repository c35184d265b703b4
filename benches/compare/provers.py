"""Asks polyinv, or z3's Spacer, about the assertion of one file."""
import json
import os
import re
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

from measure import Command, output


class Verdict(Enum):
    PROVED = "proved"
    REFUTED = "refuted"
    UNKNOWN = "unknown"
    TIMEOUT = "timeout"
    ERROR = "error"


@dataclass(frozen=True)
class Answer:
    verdict: Verdict
    seconds: float
    complaint: str = ""


def timed(command: Command, limit: int) -> tuple[subprocess.CompletedProcess[str] | None, float]:
    start = time.perf_counter()
    try:
        done = subprocess.run(command, text=True, capture_output=True, timeout=limit)
    except subprocess.TimeoutExpired:
        done = None
    return done, time.perf_counter() - start


def ask_polyinv(binary: Path, source: Path, limit: int) -> Answer:
    done, seconds = timed([binary, source, "--panics", "--message-format", "json"], limit)
    if done is None:
        return Answer(Verdict.TIMEOUT, seconds)
    # The exit code also reflects the overflow checks, so only the report is read.
    try:
        [verdict] = [Verdict(it["verdict"]) for it in json.loads(done.stdout)["checks"] if it["kind"] == "assert"]
    except (ValueError, KeyError):
        return Answer(Verdict.ERROR, seconds, done.stderr.strip() or "expected a report with one assert check")
    return Answer(verdict, seconds)


def find_z3() -> str:
    if found := shutil.which("z3", path=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])):
        return found
    raise SystemExit("z3 is neither beside this Python nor on the PATH: pip install z3-solver")


def z3_version(z3: str) -> str:
    return output([z3, "--version"]).strip()


def ask_spacer(z3: str, binary: Path, source: Path, limit: int) -> Answer:
    """polyinv writes the Horn clauses, outside the time that Spacer is charged."""
    emitted, _ = timed([binary, source, "--emit", "horn"], limit)
    scripts = re.findall(r"^; [^\n]*:\d+:\d+: assert in .*?\(check-sat\)", emitted.stdout if emitted else "", re.M | re.S)
    if len(scripts) != 1:
        return Answer(Verdict.ERROR, 0, f"--emit horn gave {len(scripts)} scripts for the assertion")
    script = source.with_suffix(".smt2")
    script.write_text(f"{scripts[0]}\n")
    done, seconds = timed([z3, "fp.spacer.global=true", f"-T:{limit}", script], 2 * limit)
    if done is None:
        return Answer(Verdict.TIMEOUT, seconds)
    # z3 skips a clause that it cannot read and still answers.
    if complaint := re.search(r'\(error "line .*', done.stdout):
        return Answer(Verdict.ERROR, seconds, complaint[0])
    verdicts = {"sat": Verdict.PROVED, "unsat": Verdict.REFUTED, "timeout": Verdict.TIMEOUT}
    return Answer(verdicts.get(done.stdout.strip(), Verdict.UNKNOWN), seconds)
