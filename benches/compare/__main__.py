"""Measures polyinv beside its baselines, checks that the answers agree, and prints ratios and peak memory.

Needs Singular, GNU time, python-flint and z3. Usage: python3 benches/compare [ROW...]
"""
import argparse
import sys

import algebra
import builds
import safety
from measure import cargo

ROWS = {
    "table": algebra.table,
    "rank": algebra.rank,
    "groebner": algebra.groebner,
    "classic": builds.classic,
    "crate": builds.crate,
    "macro": builds.macro,
    "safety": safety.section,
}

parser = argparse.ArgumentParser(prog="benches/compare", description=__doc__)
parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; all by default")
rows = parser.parse_args().rows or list(ROWS)
if unknown := [row for row in rows if row not in ROWS]:
    parser.error(f"unknown row {unknown[0]}")
cargo("build", "--release", "-p", "cargo-polyinv")
print(f"{'work':44}{'polyinv':>11}{'baseline':>11}{'ratio':>10}{'target':>9}{'memory':>9}")
met = [result.show() for row in rows for result in ROWS[row]()]
print(f"{sum(met)} of {len(met)} targets met")
sys.exit(0 if all(met) else 1)
