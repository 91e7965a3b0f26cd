#!/usr/bin/env python3
"""Runs the suites in ../shared/suites that list the right answer of each case.

A case that fregg gets wrong fails the run at once. One that it only leaves open counts against a floor.
"""

import argparse
import csv
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import Any

SUITES = Path("../shared/suites").resolve()
VERDICTS = {"proved", "trusted", "refuted"}


class Result(Enum):
    RIGHT = "right"
    OPEN = "open"
    WRONG = "wrong"


@dataclass(frozen=True)
class Runner:
    binary: Path
    scratch: Path

    def run(self, *args: object, folder: Path | None = None) -> subprocess.CompletedProcess[str]:
        command = [self.binary, *map(str, args)]
        return subprocess.run(command, cwd=folder or self.scratch, capture_output=True, encoding="utf-8", timeout=300)

    def rows(self, *args: object, folder: Path | None = None) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.run(*args, "--json", folder=folder).stdout.splitlines()]

    def write(self, name: str, text: str) -> str:
        (self.scratch / name).write_text(text, encoding="utf-8")
        return name


Cases = Iterator[tuple[str, Result]]


def listed(name: str) -> list[dict[str, Any]]:
    return json.loads((SUITES / name).read_text(encoding="utf-8"))


def judge(statuses: set[str], right: set[str]) -> Result:
    if statuses and statuses <= right:
        return Result.RIGHT
    return Result.WRONG if (statuses - right) & VERDICTS else Result.OPEN


def holds(condition: object) -> Result:
    return Result.RIGHT if condition else Result.OPEN


def readers(fregg: Runner) -> Cases:
    folder = SUITES / "readers"
    for case in csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t"):
        args = ["prove", case["path"], "--lemma", case["lemma"], *(["--rules", case["rules"]] if case["rules"] else [])]
        run = fregg.run(*args, "--json", "--timeout=2", folder=folder)
        statuses = {json.loads(line)["status"] for line in run.stdout.splitlines()}
        yield case["path"], judge(statuses | ({"error"} if run.returncode == 2 else set()), set(case["right"].split()))


def rules(fregg: Runner) -> Cases:
    folder = SUITES / "rules"
    for name in ("rule-pole.rules", "rule-untested.rules"):
        yield name, judge({row["status"] for row in fregg.rows("rules", "check", folder / name)}, {"refuted"})
    silent = fregg.run("simplify", "(x^2 + 1) / (x^2 + 1)", "--rules", folder / "guard-silent.rules", "--explain")
    yield "guard-silent.rules", holds("self-quotient" in silent.stdout)
    shown = fregg.run("simplify", "min(sin(x), 2)", "--rules", folder / "guard-unshown.rules", "--explain")
    yield "guard-unshown.rules", holds("2 >= 1" in shown.stdout)


def identities(fregg: Runner) -> Cases:
    """An identity is right if it is proved, as it stands or under a guard."""
    for row in fregg.rows("rules", "check", SUITES / "identities.rules", "--timeout=2"):
        yield row["name"], holds(row["status"] == "proved" or row["status"] == "refuted" and "guard" in row)


def saturation(fregg: Runner) -> Cases:
    for case in listed("saturation.json"):
        files = [fregg.write("case.hyb", case["model"]), "--rules", fregg.write("case.rules", case["rules"])]
        statuses = {row["status"] for row in fregg.rows("prove", *files, "--timeout=3")}
        yield case["name"], judge(statuses, set(case["right"]))


def conditions(fregg: Runner) -> Cases:
    for case in listed("conditions.json"):
        command = ["vc", fregg.write("edited.hyb", case["before"]), "--snapshot", case["name"]]
        stored = fregg.run(*command, "--update")
        fregg.write("edited.hyb", case["after"])
        yield case["name"], holds(stored.returncode == 0 and fregg.run(*command).returncode == int(not case["same"]))


def reports(fregg: Runner) -> Cases:
    for case in listed("reports/expected.json"):
        run = fregg.run(*case["args"], folder=SUITES / "reports")
        says = [re.search(pattern, run.stdout + run.stderr) for pattern in case["says"]]
        slips = [re.search(pattern, run.stdout + run.stderr) for pattern in case["never"]]
        yield case["name"], holds(run.returncode in case["exit"] and all(says) and not any(slips))


def monitors(fregg: Runner) -> Cases:
    for case in listed("monitors/expected.json"):
        run = fregg.run(*case["args"], folder=SUITES / "monitors")
        lines = [json.loads(line)["line"] for line in run.stdout.splitlines()]
        yield case["args"][-2], holds(run.returncode == case["exit"] and lines == case["lines"])


FLOORS: dict[Callable[[Runner], Cases], int] = {
    readers: 24,
    rules: 4,
    identities: 196,
    saturation: 30,
    conditions: 20,
    reports: 14,
    monitors: 4,
}
"""The least number of right cases in each suite. Floors only rise."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fregg", type=Path, help="a release binary")
    parser.add_argument("suites", nargs="*", help="only these suites")
    args = parser.parse_args()
    failed = False
    for suite, floor in FLOORS.items():
        if args.suites and suite.__name__ not in args.suites:
            continue
        with tempfile.TemporaryDirectory() as scratch:
            cases = list(suite(Runner(args.fregg.resolve(), Path(scratch))))
        right = sum(result is Result.RIGHT for _, result in cases)
        passes = right >= floor and all(result is not Result.WRONG for _, result in cases)
        print(f"{'' if passes else 'FAILED '}{suite.__name__}: {right} of {len(cases)} right, with a floor of {floor}")
        for name, result in cases:
            if result is not Result.RIGHT:
                print(f"    {result.value}: {name}", flush=True)
        failed |= not passes
    sys.exit(int(failed))


if __name__ == "__main__":
    main()
