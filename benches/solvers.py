#!/usr/bin/env python3
"""Sets fregg beside z3 and cvc5 on first-order lemmas. Each gets the statement as it is written, and one thread.

Run it with a Python that has z3-solver and cvc5.
"""

import argparse
import json
import multiprocessing
import re
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import median

import cvc5
import z3

from smtlib import query
from tools import Fregg, Verdict

STATUSES = {"unsat": "proved", "sat": "refuted"}


def ask_z3(script: str) -> str:
    solver = z3.Solver()
    solver.from_string(script)
    return str(solver.check())


def ask_cvc5(script: str) -> str:
    solver = cvc5.Solver(cvc5.TermManager())
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "query")
    while not (command := parser.nextCommand()).isNull():
        command.invoke(solver, parser.getSymbolManager())
    return str(solver.checkSat())


def timed(ask: Callable[[str], str], script: str, pipe: Connection) -> None:
    """A first, empty query leaves the solver's start-up out of the time."""
    ask("(set-logic ALL)")
    start = time.perf_counter()
    pipe.send((ask(script), time.perf_counter() - start))


def verdict(ask: Callable[[str], str], name: str, script: str, limit: float) -> Verdict:
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.Process(target=timed, args=(ask, script, theirs))
    process.start()
    answer, seconds = ours.recv() if ours.poll(limit) else ("unknown", limit)
    process.kill()
    process.join()
    return Verdict(name, STATUSES.get(answer, "unknown"), seconds, False)


def vectors_of(fregg: Fregg, path: Path, name: str) -> dict[str, int]:
    declarations = re.findall(r"([\w, ]+) : vec\[(\d+)\]", fregg.output("show", path, "--lemma", name))
    return {variable: int(length) for names, length in declarations for variable in re.findall(r"\w+", names)}


def summarise(prover: str, verdicts: list[Verdict]) -> None:
    counts = [sum(it.status == status for it in verdicts) for status in STATUSES.values()]
    times = [it.seconds for it in verdicts if it.status in STATUSES.values()] or [0]
    print(f"  {prover}: {counts[0]} proved, {counts[1]} refuted, in a median of {median(times) * 1e3:.1f} ms", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", type=Path, nargs="+", help=".hyb files of first-order lemmas")
    parser.add_argument("--fregg", type=Path, default=Path("target/release/fregg"), help="the binary to time")
    parser.add_argument("--timeout", type=float, default=10, help="each prover's seconds for each lemma")
    args = parser.parse_args()
    fregg = Fregg(args.fregg.resolve())
    for path in args.suites:
        lemmas = [json.loads(line) for line in fregg.output("show", path, "--json").splitlines()]
        print(f"{path.name}: {len(lemmas)} lemmas")
        summarise("fregg", fregg.verdicts("prove", path, "--jobs=1", f"--timeout={args.timeout}"))
        claims = [(it["name"], it["claim"], vectors_of(fregg, path, it["name"])) for it in lemmas]
        for solver, ask in (("z3", ask_z3), ("cvc5", ask_cvc5)):
            scripts = [(name, query(claim, vectors, solver)) for name, claim, vectors in claims]
            summarise(solver, [verdict(ask, name, script, args.timeout) for name, script in scripts])


if __name__ == "__main__":
    main()
