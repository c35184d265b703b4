"""The rows whose baselines are rustc and cargo."""
import json
import os
import re
import shutil
import statistics
import tempfile
from pathlib import Path
from typing import Iterator

from measure import CASES, POLYINV, ROOT, Result, cargo, median_time, output, peak_megabytes, seconds

REAL_CRATES = [("regex-automata", "0.4.19"), ("brotli", "9.1.6")]
RUSTC = output(["rustup", "which", "rustc"]).strip() if shutil.which("rustup") else "rustc"


def metadata_build(source: Path, folder: str, *more: str) -> list[str | Path]:
    return [RUSTC, "--edition", "2024", "--emit=metadata", "--out-dir", folder, source, *more]


def package(folder: Path, dependency: str) -> None:
    (folder / "src").mkdir(parents=True)
    (folder / "src/lib.rs").write_text("")
    (folder / "Cargo.toml").write_text(f'[package]\nname = "probe"\nedition = "2024"\n[dependencies]\n{dependency}\n')
    cargo("fetch", folder=folder)


def published(name: str, version: str, scratch: Path) -> Path:
    """A copy of a crate from the registry, without the toolchain that it may pin."""
    probe = scratch / "probe"
    package(probe, f'{name} = "={version}"')
    packages = json.loads(cargo("metadata", "--format-version=1", folder=probe))["packages"]
    source = next(Path(it["manifest_path"]).parent for it in packages if it["name"] == name)
    return Path(shutil.copytree(source, scratch / name, ignore=shutil.ignore_patterns("rust-toolchain*")))


def classic() -> Iterator[Result]:
    command = [POLYINV, CASES / "classic.rs"]
    with tempfile.TemporaryDirectory() as folder:
        baseline = median_time(metadata_build(CASES / "classic.rs", folder), 21)
    yield Result("classic.rs, no flags", median_time(command, 21), baseline, 3, peak_megabytes(command))


def crate() -> Iterator[Result]:
    for name, version in REAL_CRATES:
        with tempfile.TemporaryDirectory() as scratch:
            own, copies = published(name, version, Path(scratch)), Path(scratch, "copies")
            cargo("fetch", folder=own)
            baseline = seconds(lambda: cargo("check", "--offline", "--target-dir", Path(scratch, "target"), folder=own))
            lines = sum(path.read_bytes().count(b"\n") for path in (own / "src").rglob("*.rs"))
            command = [POLYINV, "--manifest-path", own / "Cargo.toml"]
            yield Result(f"{name} {version}, {lines} lines", median_time(command, 5), baseline, 0.5, peak_megabytes(command))
            command.append("--panics")
            yield Result("the same with --panics", median_time(command, 5), baseline, 1, peak_megabytes(command))
            for number in range(10):
                shutil.copytree(own / "src", copies / str(number))
            once = median_time([POLYINV, copies / "0"], 5)
            yield Result("ten copies of it, against one", median_time([POLYINV, copies], 3), once, 11, peak_megabytes([POLYINV, copies]))


def macro() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as scratch:
        empty, probe = Path(scratch, "empty"), Path(scratch, "probe")
        package(empty, "")
        package(probe, f'polyinv-macro = {{ path = "{ROOT / "polyinv-macro"}" }}')
        os.environ.pop("CARGO_TARGET_DIR", None)
        without, with_macro = (seconds(lambda: cargo("build", "--offline", folder=folder)) for folder in (empty, probe))
        yield Result("a clean build with the macro, against none", with_macro, without, None)
        library = next((probe / "target/debug/deps").glob("libpolyinv_macro-*.[sd]*[ob]"))
        costs = {}
        for text, name in re.findall(r"^(fn (?!main)(\w+).*?^}\n)", (CASES / "classic.rs").read_text(), re.M | re.S):
            times = []
            for attribute in ("", "#[polyinv_macro::polyinv]"):
                source = Path(scratch, "function.rs")
                source.write_text(f"#![allow(unused)]\n{attribute}\npub {text}")
                times.append(median_time(metadata_build(source, scratch, "--crate-type=lib", f"--extern=polyinv_macro={library}"), 5))
            costs[name] = times[1] - times[0]
        slowest = max(costs, key=costs.__getitem__)
        yield Result(f"the macro, median of {len(costs)}, against 30 ms", statistics.median(costs.values()), 0.03, 1)
        yield Result(f"the macro on {slowest}, against 500 ms", costs[slowest], 0.5, 1)
