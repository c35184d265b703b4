"""Holds `cargo polyinv --panics` beside z3's Spacer on generated programs."""
import argparse
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

from measure import POLYINV, Result
from programs import DEFAULT_SEED, DEFAULT_SIZE, Program, corpus
from provers import Answer, Verdict, ask_polyinv, ask_spacer, find_z3, z3_version

DEFAULT_LIMIT_SECONDS = 10
MOST_OF_SPACERS_TIME = 0.2
OURS, SPACER = "polyinv", "Spacer"
DECISIVE = {Verdict.PROVED, Verdict.REFUTED}


@dataclass(frozen=True)
class Trial:
    program: Program
    answers: dict[str, Answer]

    def is_solved_by(self, prover: str) -> bool:
        return self.answers[prover].verdict is (Verdict.PROVED if self.program.holds else Verdict.REFUTED)

    def is_wrong_by(self, prover: str) -> bool:
        return self.answers[prover].verdict in DECISIVE and not self.is_solved_by(prover)

    def is_error_of(self, prover: str) -> bool:
        return self.answers[prover].verdict is Verdict.ERROR

    @property
    def is_disputed(self) -> bool:
        return {it.verdict for it in self.answers.values()} == DECISIVE

    @property
    def is_faulty(self) -> bool:
        return any(self.is_wrong_by(prover) or self.is_error_of(prover) for prover in self.answers)

    def __str__(self) -> str:
        answers = "".join(f"  {prover} {it.verdict.value:8}{it.seconds * 1000:7.0f} ms" for prover, it in self.answers.items())
        complaints = "".join(f"\n    {it.complaint.splitlines()[0]}" for it in self.answers.values() if it.complaint)
        return f"{self.program.name:38}{self.program.family.name:30}{answers}{complaints}"


def run(programs: list[Program], folder: Path, binary: Path, z3: str | None, limit: int) -> list[Trial]:
    sources = [it.write(folder) for it in programs]
    # polyinv may use every core, so it runs alone. Spacer uses one.
    answers = {OURS: [ask_polyinv(binary, it, limit) for it in sources]}
    if z3:
        print(f"{z3_version(z3)}, with fp.spacer.global=true and {limit} s for each program", flush=True)
        with ThreadPoolExecutor(min(2, os.cpu_count() or 1)) as pool:
            answers[SPACER] = list(pool.map(lambda it: ask_spacer(z3, binary, it, limit), sources))
    return [Trial(it, {prover: column[row] for prover, column in answers.items()}) for row, it in enumerate(programs)]


def show_counts(trials: list[Trial]) -> None:
    provers = list(trials[0].answers)
    true = [it for it in trials if it.program.holds]
    rows = [
        ("proved, linear", [it for it in true if not it.program.is_nonlinear], Trial.is_solved_by),
        ("proved, nonlinear", [it for it in true if it.program.is_nonlinear], Trial.is_solved_by),
        ("false twins refuted", [it for it in trials if not it.program.holds], Trial.is_solved_by),
        ("wrong answers", trials, Trial.is_wrong_by),
        ("errors", trials, Trial.is_error_of),
    ]
    heading = f"{len(trials)} programs, {len({it.program.family for it in trials})} families"
    print(f"{heading:44}{''.join(f'{it:>11}' for it in provers)}{'of':>10}")
    for label, among, counts in rows:
        print(f"{label:44}{''.join(f'{sum(counts(it, prover) for it in among):11}' for prover in provers)}{len(among):10}")
    if SPACER in provers:
        print(f"{'disagreements':44}{sum(it.is_disputed for it in trials):11}")
    for trial in trials:
        if trial.is_faulty:
            print(f"FAULT {trial}")


def against_spacer(trials: list[Trial]) -> Result:
    true = [it for it in trials if it.program.holds]
    shared = [it for it in true if it.is_solved_by(OURS) and it.is_solved_by(SPACER)]
    if not shared:
        raise SystemExit("no program was proved by both, so there are no times to compare")
    our_time, their_time = (sum(it.answers[prover].seconds for it in shared) for prover in (OURS, SPACER))
    ours, theirs = (sum(it.is_solved_by(prover) for it in true) for prover in (OURS, SPACER))
    faults = sum(it.is_faulty for it in trials)
    remark = f"{ours} proved against {theirs}, {faults} faults"
    work = f"the {len(shared)} programs that both prove"
    return Result(work, our_time, their_time, MOST_OF_SPACERS_TIME, remark=remark, fits=ours > theirs and not faults)


def section() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        trials = run(corpus(), Path(folder), POLYINV, find_z3(), DEFAULT_LIMIT_SECONDS)
    show_counts(trials)
    yield against_spacer(trials)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=POLYINV, help="cargo-polyinv, already built; the release build by default")
    parser.add_argument("--seed", type=int, default=DEFAULT_SEED)
    parser.add_argument("--size", type=int, default=DEFAULT_SIZE, help="true programs; a third as many false ones are added")
    parser.add_argument("--only", default="", metavar="TEXT", help="keep the programs whose names contain this")
    parser.add_argument("--limit", type=int, default=DEFAULT_LIMIT_SECONDS, metavar="SECONDS", help="for each prover and program")
    parser.add_argument("--folder", type=Path, help="keep the programs and their Horn clauses here")
    parser.add_argument("--write-only", action="store_true", help="fill --folder and run no prover")
    parser.add_argument("--no-spacer", action="store_true")
    parser.add_argument("--misses", action="store_true", help="list what polyinv neither proves nor refutes as it should")
    options = parser.parse_args()
    if options.limit < 1:
        parser.error("--limit must be at least 1")
    if options.write_only and not options.folder:
        parser.error("--write-only needs --folder")
    if not options.write_only and not options.binary.is_file():
        parser.error(f"{options.binary} is not a file: build it, or give --binary")
    return options


def main() -> int:
    options = parse_options()
    programs = [it for it in corpus(options.seed, options.size) if options.only in it.name]
    if not programs:
        raise SystemExit("--size and --only leave no programs")
    if options.folder:
        options.folder.mkdir(parents=True, exist_ok=True)
    if options.write_only:
        for program in programs:
            program.write(options.folder)
        return 0
    z3 = None if options.no_spacer else find_z3()
    with tempfile.TemporaryDirectory() as scratch:
        trials = run(programs, options.folder or Path(scratch), options.binary.resolve(), z3, options.limit)
    for trial in trials:
        if options.misses and not trial.is_solved_by(OURS):
            print(trial)
    show_counts(trials)
    is_met = against_spacer(trials).show() if z3 else not any(it.is_faulty for it in trials)
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
