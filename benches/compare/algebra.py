"""The rows whose baselines are computer algebra systems."""
import json
import math
import random
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Iterator

from measure import CASES, POLYINV, Command, Result, cargo, median_time, output, peak_megabytes, seconds

TABLE = ["fib1", "fib2", "fib3", "nagata", "yagzhev9", "yagzhev11", "ex9", "ex10", "squares"]
CAP_SECONDS = 60
Terms = list[tuple[str, list[tuple[int, int]]]]


def cell(function: str, degree: int, *more: str) -> Command:
    return [POLYINV, CASES / "paper.rs", "--function", function, "--degree", str(degree), *(more or ["--message-format", "json"])]


def complete_dimension(function: str, degree: int) -> int:
    [loop] = json.loads(output(cell(function, degree)))["loops"]
    assert loop["status"] == "complete", loop
    return loop["dimension"]


def singular_ideal(polynomials: list[Terms]) -> str:
    def term(coefficient: str, powers: list[tuple[int, int]]) -> str:
        number = "/".join(f"number({part})" for part in coefficient.split("/"))
        return "*".join([number, *(f"x({variable + 1})^{exponent}" for variable, exponent in powers)])

    return ", ".join("+".join(term(*it) for it in terms) or "0" for terms in polynomials) or "0"


def singular(script: str, limit: float | None = None) -> str:
    printed = output(["Singular", "-q", "--no-rc", "--no-warn", "--ticks-per-sec", "1000000"], input=script, timeout=limit)
    assert "?" not in printed, printed
    return printed


def table() -> Iterator[Result]:
    algorithm = (Path(__file__).parent / "algorithm2.sing").read_text()
    for function in TABLE:
        model = json.loads(output(cell(function, 1, "--emit", "model")))
        start, update = (singular_ideal(transition["updates"]) for transition in model["transitions"])
        ring = f"ring r = 0, x(1..{len(model['locations'][0]['variables'])}), dp;"
        for degree in range(1, 5):
            script = f'LIB "ring.lib"; {ring} ideal start = {start}; ideal update = {update}; int bound = {degree};\n{algorithm}'
            dimension, printed = complete_dimension(function, degree), []
            try:
                baseline = seconds(lambda: printed.append(singular(script, CAP_SECONDS)))
                assert f"dimension {dimension}\n" in printed[0], (function, degree, dimension, printed)
            except subprocess.TimeoutExpired:
                baseline = CAP_SECONDS
            command = cell(function, degree)
            ours, most = median_time(command, 11), 0.01 if baseline > 1 else None
            yield Result(f"{function}, degree {degree}, dimension {dimension}", ours, baseline, most, peak_megabytes(command), not printed)


def rank() -> Iterator[Result]:
    import flint

    prime, peak = 2**31 - 1, float(cargo("bench", "-q", "--bench", "multiply_rate"))
    for degree in (4, 5):
        size, generator = math.comb(11 + degree, degree), random.Random(degree)
        matrix = flint.nmod_mat(size, size, [generator.randrange(prime) for _ in range(size * size)], prime)
        baseline = min(seconds(matrix.rank) for _ in range(3 if degree == 4 else 1))
        command, dimension = cell("yagzhev11", degree), complete_dimension("yagzhev11", degree)
        ours, megabytes = median_time(command, 5), peak_megabytes(command)
        # Each degree's matrix is eliminated once, and has a column for each monomial that is no invariant's leader.
        products = sum((math.comb(11 + d, d) - complete_dimension("yagzhev11", d)) ** 3 / 3 for d in range(1, degree + 1))
        share = f"{products / ours / 1e9:.1f} of {peak / 1e9:.1f} G products/s" if peak else ""
        yield Result(f"yagzhev11, degree {degree}, dimension {dimension}", ours, baseline, 0.5, megabytes, remark=share, fits=megabytes < 500)


def proof_ideals() -> list[tuple[int, list[Terms]]]:
    """The hypotheses of each transition, in the proofs for all case files and for the table's last column."""
    commands = [[POLYINV, CASES, "--emit", "certificate"], *(cell(function, 4, "--emit", "certificate") for function in TABLE)]
    ideals = {}
    for line in "".join(map(output, commands)).splitlines():
        certificate = json.loads(line)
        for transition in certificate["model"]["transitions"]:
            if (source := transition["from"]) is not None:
                equations = [guard["polynomial"] for guard in transition["guards"] if guard["relation"] == "zero"]
                width = len(certificate["model"]["locations"][source]["variables"]) + transition["fresh"]
                if generators := certificate["facts"][source] + equations:
                    ideals[json.dumps(generators)] = (width, generators)
    return list(ideals.values())


def groebner() -> Iterator[Result]:
    ideals, passes = proof_ideals(), 200
    with tempfile.NamedTemporaryFile("w") as listing:
        json.dump(ideals, listing)
        listing.flush()
        ours = json.loads(cargo("bench", "-q", "--bench", "groebner", "--", listing.name))
    script = "option(redSB); int i; int t; int idle;"
    for number, (width, generators) in enumerate(ideals):
        # The time of the interpreter's own loop is taken off.
        script += f"""ring r{number} = 0, x(1..{max(width, 1)}), dp; ideal given = {singular_ideal(generators)}; ideal basis;
            t = rtimer; for (i = 0; i < {passes}; i++) {{ basis = given; }} idle = rtimer - t;
            t = rtimer; for (i = 0; i < {passes}; i++) {{ basis = std(given); }}
            print("result " + string(rtimer - t - idle) + " " + string(size(basis)));"""
    results = re.findall(r"result (-?\d+) (\d+)", singular(script + "quit;"))
    assert [int(size) for _, size in results] == ours["sizes"], "the bases differ in size"
    yield Result(f"{len(ideals)} Gröbner bases", ours["seconds"], sum(int(micros) for micros, _ in results) / passes / 1e6, 2)
