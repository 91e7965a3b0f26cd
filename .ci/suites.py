#!/usr/bin/env python3
"""Holds fregg to the floors in .ci/floors, and to what is known to be true or false.

Run from the project's root, with benches/ on PYTHONPATH.
"""

import argparse
import re
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from tools import Fregg, Verdict, ask_z3, named

BENCHMARKS = Path("../shared/benchmarks")
SUITES = Path("../shared/suites")
VALID = re.compile(r"examples|.*/(basic(_v463)?\.kyx|games(\.kyx)?|(.*-)?true\..*|vacuous\.hyb)")
FALSE = re.compile(r"counterexample\.kyx|(.*-)?false\..*")
MODES = {"scripts": [], "hints": ["--no-scripts"], "no-hints": ["--no-hints"]}
FALSE_ENTRIES = {
    "nonlinear.kyx": {
        "Benchmarks/Nonlinear/Nonlinear Circuit Example 4",
        "Benchmarks/Nonlinear/Product of Hamiltonian System 1 and Nonlinear Circuit Example 4",
        "Benchmarks/Nonlinear/Papachristodoulou Prajna 2002: Example 2 (Chemical Oscillator)",
        "Benchmarks/Nonlinear/Space Craft: Collision Avoidance",
    },
    # It lacks the `v >= 0` of its twin in basic.kyx, and a car with v < 0 has no run.
    "basic_v463.kyx": {"LICS: Example 4b progress of time-triggered car"},
    # The rocket stays too low if it weighs twice as much as its fuel.
    "liveness": {"liftoff"},
}
# The export leaves these uninterpreted, so z3 may find a model of a valid condition that uses one.
ABSTRACTED = re.compile(r"\(declare-sort |\(declare-fun f\.(exp|ln|sin|cos|arccos|arctan|pi|_)\b")
Z3_SECONDS = 1

Failures = Iterator[str]


@dataclass(frozen=True)
class Suite:
    """One line of the floors."""

    path: Path
    mode: str
    seconds: float
    floors: dict[str, str]

    @staticmethod
    def parse(line: str) -> "Suite":
        path, mode, seconds, *floors = line.split()
        if mode not in MODES:
            sys.exit(f"floors: expected one of {', '.join(MODES)} in: {line}")
        return Suite(Path(path), mode, float(seconds), dict(floor.split("=") for floor in floors))

    def __str__(self) -> str:
        return f"{self.path.name} ({self.mode})"


def check_truth(suite: Suite, verdicts: list[Verdict]) -> Failures:
    names = {verdict.name for verdict in verdicts}
    false = names if FALSE.fullmatch(suite.path.name) else FALSE_ENTRIES.get(suite.path.name, set())
    valid = names - false if VALID.fullmatch(suite.path.as_posix()) else set()
    yield from (f"the false entry {name} is missing" for name in false - names)
    for verdict in verdicts:
        if verdict.status in ("proved", "trusted") and verdict.name in false:
            yield f"UNSOUND: {verdict.name} is false, but {verdict.status}"
        if verdict.status == "refuted" and verdict.name in valid:
            yield f"UNSOUND: {verdict.name} is valid, but refuted"
        if verdict.status == "error":
            yield f"{verdict.name} was not read"


def check_conditions(fregg: Fregg, suite: Suite, verdicts: list[Verdict], counts: Counter[str]) -> Failures:
    """Counts as `confirmed` the proved lemmas whose conditions are all `unsat`."""
    # `vc` searches again. If it ran out of time it would export a failed attempt, so slow proofs are left out.
    quick = named("proved", (verdict for verdict in verdicts if verdict.seconds < suite.seconds / 20))
    exports = fregg.queries(suite.path, quick, suite.seconds)
    with ThreadPoolExecutor(2) as pool:
        all_answers = list(pool.map(lambda queries: ask_z3(queries, Z3_SECONDS), exports.values()))
    for (name, queries), answers in zip(exports.items(), all_answers):
        counts["confirmed"] += answers.is_valid
        for query, answer in zip(queries, answers.lines):
            if answer.startswith("(error") or answer == "sat" and not ABSTRACTED.search(query):
                yield f"{name} is proved, but z3 says {answer} to\n{query[:2000]}"


def check_suite(fregg: Fregg, suite: Suite) -> Failures:
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as certificates:
        hints = MODES[suite.mode]
        verdicts = fregg.verdicts("prove", suite.path, "--cert", certificates, "--timeout", suite.seconds, *hints)
        replayed = named("proved", fregg.verdicts("check", suite.path, "--cert", certificates))
    proved = named("proved", verdicts)
    yield from check_truth(suite, verdicts)
    yield from (f"`check` does not accept the certificate of {name}" for name in Counter(proved) - Counter(replayed))

    counts = Counter(verdict.status for verdict in verdicts)
    counts["warned"] = sum(verdict.has_warnings for verdict in verdicts)
    counts["unwarned"] = len(verdicts) - counts["warned"]
    counts["read"] = len(verdicts) - counts["error"]
    if "confirmed" in suite.floors:
        yield from check_conditions(fregg, suite, verdicts, counts)
    tally = ", ".join(f"{count} {what}" for what, count in sorted(counts.items()))
    print(f"{suite}: {tally}, in {time.perf_counter() - start:.1f} s", flush=True)
    for what, floor in suite.floors.items():
        if counts[what] < (len(verdicts) if floor == "all" else int(floor)):
            unknown = "".join(f"\n    unknown: {name}" for name in named("unknown", verdicts))
            yield f"{counts[what]} {what}, but the floor is {floor}{unknown}"


def check_coverage(suites: list[Suite]) -> Failures:
    unlisted = {*BENCHMARKS.glob("*.kyx"), *SUITES.glob("*.kyx"), *SUITES.glob("*.hyb")} - {suite.path for suite in suites}
    yield from (f"{path} has no line in the floors" for path in sorted(unlisted))


def check_solver(fregg: Fregg) -> Failures:
    """That this quintic has only one real root is beyond fregg's own arithmetic."""
    with tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch, "quintic.hyb")
        model.write_text("dataspace quintic lemma one_root (x, y): x^5 - x = 1 and y^5 - y = 1 -> x = y end")
        [verdict] = fregg.verdicts("prove", model, "--solver=z3", "--timeout=30")
    if verdict.status != "trusted":
        yield f"a goal that needs z3 is {verdict.status}, and should be trusted"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fregg", type=Path, help="a release binary")
    parser.add_argument("--floors", type=Path, default=Path(".ci/floors"))
    args = parser.parse_args()
    fregg = Fregg(args.fregg.resolve())
    lines = (line.partition("#")[0].strip() for line in args.floors.read_text().splitlines())
    suites = [Suite.parse(line) for line in lines if line]

    checks = [("coverage", check_coverage(suites)), ("--solver z3", check_solver(fregg))]
    checks += [(str(suite), check_suite(fregg, suite)) for suite in suites]
    failed = 0
    for title, check in checks:
        failures = list(check)
        failed += bool(failures)
        for failure in failures:
            print(f"FAILED {title}: {failure}", flush=True)
    print(f"suites: {len(checks) - failed} passed, {failed} failed")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
