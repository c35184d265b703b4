"""The notation in which a family of verification programs is written, and its expansion to Rust."""
import random
import re
from dataclasses import dataclass
from string import Template

CALLBACKS = {"choose": "bool", "any": "i64"}


def constants(generator: random.Random) -> dict[str, int]:
    """A family's assertion must be true, and its twin's false, for every value of these."""
    a = generator.randint(2, 5)
    return {
        "a": a,
        "b": a + generator.randint(1, 4),
        "c": generator.randint(1, 9),
        "k": generator.randint(5, 12),
        "m": generator.randint(20, 60),
        "huge": generator.randint(10, 90) * 10_000_000,
    }


@dataclass(frozen=True)
class Family:
    name: str
    parameters: str
    """All are `i64`. `choose` and `any` are added if the body calls them."""
    body: str
    """Rust, with `$constant`, `assume CONDITION;`, `var x = 0, y = 1;` and one `[[right ~ slip]]`."""

    def rust(self, function: str, values: dict[str, int], holds: bool) -> str:
        body, slips = re.subn(r"\[\[(.*?)~(.*?)\]\]", lambda it: it[1 if holds else 2].strip(), self.body)
        assert slips == 1 and body.count("assert!") == 1, f"{self.name} needs one slip and one assertion"
        body = Template(" ".join(body.split())).substitute(values)
        body = re.sub(r"\bassume (.*?);", r"if !(\1) { return; }", body)
        body = re.sub(r"\bvar (.*?);", lambda it: declarations(it[1]), body)
        parameters = [f"{name}: i64" for name in self.parameters.split(", ") if name]
        parameters += [f"mut {name}: impl FnMut() -> {result}" for name, result in CALLBACKS.items() if f"{name}()" in body]
        return indented(f"pub fn {function}({', '.join(parameters)}) {{ {body} }}")


def declarations(assignments: str) -> str:
    return " ".join(f"let mut {it.replace(' =', ': i64 =', 1)};" for it in assignments.split(", "))


def indented(code: str) -> str:
    lines, depth = [], 0
    for line in re.sub(r"([{;]|}(?! else)) ", "\\1\n", code).splitlines():
        depth -= line.startswith("}")
        lines.append("    " * depth + line + "\n")
        depth += line.endswith("{")
    return "".join(lines)
