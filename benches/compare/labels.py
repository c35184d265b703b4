"""Tests the corpus's labels by compiling it with rustc and running it on small random inputs.

Usage: python3 benches/compare/labels.py [SEED]
"""
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from measure import output
from programs import DEFAULT_SEED, Program, corpus

HUGE_STAND_IN = 20
"""No short run passes a huge constant, and no label depends on its size."""

DRIVER = """
#![allow(unused)]
use std::{cell::Cell, panic};
thread_local! { static STATE: Cell<u64> = Cell::new(1); static FUEL: Cell<u32> = Cell::new(0); }
fn below(limit: u64) -> u64 {
    STATE.set(STATE.get().wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407));
    (STATE.get() >> 33) % limit
}
fn small() -> i64 {
    match below(8) { 0 => below(25) as i64 - 12, 1 => below(70) as i64, 2 => below(12) as i64, _ => below(6) as i64 - 1 }
}
fn coin() -> impl FnMut() -> bool {
    let odds = [2, 3, 5, 12, 80][below(5) as usize];
    move || below(odds) != 0
}
fn has_fuel() -> bool {
    FUEL.set(FUEL.get().checked_sub(1).expect("out of fuel"));
    true
}
fn fails(run: fn()) -> bool {
    (0..40_000).any(|_| {
        FUEL.set(1000);
        panic::catch_unwind(run).is_err_and(|it| it.downcast_ref::<&str>().is_some_and(|it| it.starts_with("assertion")))
    })
}
"""


def trial(program: Program) -> str:
    source = replace(program, values=program.values | {"huge": HUGE_STAND_IN}).source
    arguments = ["small()"] * source.splitlines()[0].count(": i64")
    arguments += [argument for call, argument in [("choose()", "coin()"), ("any()", "small")] if call in source]
    fuelled = source.replace("while ", "while has_fuel() && ")
    return f'{fuelled} if fails(|| {program.name}({", ".join(arguments)})) {{ println!("{program.name}"); }}\n'


def failing(programs: list[Program]) -> set[str]:
    with tempfile.TemporaryDirectory() as folder:
        source, binary = Path(folder, "trials.rs"), Path(folder, "trials")
        source.write_text(f"{DRIVER} fn main() {{ panic::set_hook(Box::new(|_| ())); {''.join(map(trial, programs))} }}")
        output(["rustc", "--edition=2024", "-Copt-level=1", "-Coverflow-checks", "-o", binary, source])
        return set(output([binary]).split())


def main() -> int:
    programs = [it for it in corpus(int(sys.argv[1]) if sys.argv[1:] else DEFAULT_SEED) if it.holds]
    programs += [replace(it, name=f"{it.name}_false", holds=False) for it in programs]
    failed = failing(programs)
    doubtful = [it for it in programs if it.holds == (it.name in failed)]
    for program in doubtful:
        print(f"{program.name} {'failed' if program.holds else 'never failed'} with {program.values}")
    print(f"{len(programs) - len(doubtful)} of {len(programs)} programs ran as labelled")
    return 1 if doubtful else 0


if __name__ == "__main__":
    sys.exit(main())
