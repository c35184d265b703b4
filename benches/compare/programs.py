"""A seeded corpus of programs with one assertion each, and whether it holds."""
import random
from dataclasses import dataclass
from pathlib import Path

import families_disjunctive
import families_linear
import families_nonlinear
from family import Family, constants

FAMILIES = families_linear.FAMILIES + families_disjunctive.FAMILIES + families_nonlinear.FAMILIES
DEFAULT_SEED = 1
DEFAULT_SIZE = 3 * len(FAMILIES)


@dataclass(frozen=True)
class Program:
    name: str
    family: Family
    values: dict[str, int]
    holds: bool

    @property
    def is_nonlinear(self) -> bool:
        return self.family in families_nonlinear.FAMILIES

    @property
    def source(self) -> str:
        return self.family.rust(self.name, self.values, self.holds)

    def write(self, folder: Path) -> Path:
        path = folder / f"{self.name}.rs"
        path.write_text(self.source)
        return path


def instances(family: Family, count: int, seed: int) -> list[dict[str, int]]:
    """Seeded by name, so that adding a family leaves the programs of the others as they were."""
    generator = random.Random(f"{seed} {family.name}")
    drawn = [constants(generator) for _ in range(20 * count)]
    distinct: dict[str, dict[str, int]] = {}
    for values in drawn:
        distinct.setdefault(family.rust(family.name, values, True), values)
    return list(distinct.values())[:count]


def corpus(seed: int = DEFAULT_SEED, size: int = DEFAULT_SIZE) -> list[Program]:
    """Up to `size` distinct true programs, shared evenly by the families, and a false twin for a third of them."""
    programs = []
    for place, family in enumerate(random.Random(seed).sample(FAMILIES, len(FAMILIES))):
        for number, values in enumerate(instances(family, len(range(place, size, len(FAMILIES))), seed)):
            programs.append(Program(f"{family.name}_{number}", family, values, True))
            if (place + number) % 3 == 0:
                programs.append(Program(f"{family.name}_{number}_false", family, values, False))
    return sorted(programs, key=lambda it: it.name)
