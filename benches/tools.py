"""Runs fregg and z3, for the comparison with other provers and for CI."""

import json
import re
import subprocess
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Verdict:
    name: str
    status: str
    seconds: float
    has_warnings: bool


@dataclass(frozen=True)
class Fregg:
    binary: Path

    def output(self, *args: object) -> str:
        run = subprocess.run([self.binary, *map(str, args)], capture_output=True, encoding="utf-8")
        if run.returncode not in (0, 1, 2) or not run.stdout:
            sys.exit(f"fregg {args[0]} {args[1]} ended with status {run.returncode}\n{run.stderr}")
        return run.stdout

    def verdicts(self, *args: object) -> list[Verdict]:
        rows = map(json.loads, filter(None, self.output(*args, "--json").split("\n")))
        return [Verdict(row["name"], row["status"], row["seconds"], "warnings" in row) for row in rows]

    def queries(self, path: Path, lemmas: Iterable[str], limit: float) -> dict[str, list[str]]:
        """The conditions of each lemma that has an export, as SMT-LIB queries."""
        chosen = [f"--lemma={name}" for name in lemmas]
        if not chosen:
            return {}
        export = self.output("vc", path, "--format=smtlib", "--no-scripts", f"--timeout={limit}", *chosen)
        sections = re.split(r"^; lemma ", export, flags=re.M)
        titled = (section.split("\n", 1) for section in sections[1:])
        return {name: text.split("(reset)\n")[:-1] for name, text in titled}


@dataclass(frozen=True)
class Answers:
    """What z3 said to each query in turn, until its time ran out."""

    lines: list[str]
    is_valid: bool
    seconds: float


def ask_z3(queries: list[str], limit: int, z3: str = "z3") -> Answers:
    """Gives all the queries to one process, which has `limit` seconds."""
    start = time.perf_counter()
    script = "(reset)\n".join(queries)
    run = subprocess.run([z3, "-in", f"-T:{limit}"], input=script, capture_output=True, encoding="utf-8")
    lines = run.stdout.splitlines()
    return Answers(lines, bool(queries) and lines == ["unsat"] * len(queries), time.perf_counter() - start)


def named(status: str, verdicts: Iterable[Verdict]) -> list[str]:
    return [verdict.name for verdict in verdicts if verdict.status == status]
