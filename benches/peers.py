#!/usr/bin/env python3
"""Times fregg on one thread beside HHLPy with Z3, and beside z3 alone on fregg's conditions.

Run it with a Python that has hhlpy==0.1.0 and z3-solver.
"""

import argparse
import importlib.util
import json
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from tools import Fregg, ask_z3

ROOT = Path(__file__).resolve().parent.parent
SUITES = ["basic", "nonlinear"]

Times = dict[str, float]
"""The seconds that a prover took for each entry that it proved."""


def run_hhlpy(suite: str, limit: int) -> str:
    package = importlib.util.find_spec("hhlpy")
    if package is None or not package.submodule_search_locations:
        sys.exit("HHLPy is missing: pip install hhlpy==0.1.0 z3-solver")
    examples = sorted(Path(next(iter(package.submodule_search_locations)), "examples").glob(f"{suite}*.hhl"))
    command = [sys.executable, ROOT / "benches/run_hhlpy.py", "--force-z3", f"--limit={limit}", *examples]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def hhlpy_times(suite: str, limit: int, saved: Path | None) -> Times:
    file = saved / f"hhlpy-{suite}-{limit}s.jsonl" if saved else None
    if file and file.exists():
        print(f"  HHLPy's times are those saved in {file}")
        lines = file.read_text()
    else:
        lines = run_hhlpy(suite, limit)
        if file:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(lines)
    rows = map(json.loads, lines.splitlines())
    return {row["kyx_entry"] or row["name"]: row["seconds"] for row in rows if row["proved"]}


def z3_times(queries: dict[str, list[str]], limit: int, z3: str) -> Times:
    """Start-up is left out, as it is for the other two."""
    start_up = min(ask_z3([], limit, z3).seconds for _ in range(20))
    answers = {name: ask_z3(conditions, limit, z3) for name, conditions in queries.items()}
    return {name: answer.seconds - start_up for name, answer in answers.items() if answer.is_valid}


def compare(ours: Times, peer: str, theirs: Times) -> None:
    both = ours.keys() & theirs.keys()
    print(f"  {peer} proves {len(theirs)}, and both prove {len(both)}", end="")
    if both:
        our, their = (median(times[name] for name in both) * 1e3 for times in (ours, theirs))
        print(f": median {our:.2f} ms for fregg and {their:.2f} ms for {peer}, a ratio of {their / our:.1f}", end="")
    print(flush=True)


def process_seconds(fregg: Fregg, model: Path) -> float:
    start = time.perf_counter()
    subprocess.run([fregg.binary, "prove", model, "--jobs=1"], stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmarks", type=Path, help="the folder with basic.kyx and nonlinear.kyx")
    parser.add_argument("--fregg", type=Path, default=ROOT / "target/release/fregg", help="the binary to time")
    parser.add_argument("--z3", default="z3", help="the z3 that gets fregg's conditions")
    parser.add_argument("--timeout", type=int, default=10, help="each prover's seconds for each entry")
    parser.add_argument("--suite", choices=SUITES, action="append", help="only this suite")
    parser.add_argument("--saved", type=Path, help="a folder that keeps HHLPy's results for later runs")
    args = parser.parse_args()
    if not args.fregg.is_file():
        sys.exit(f"there is no {args.fregg}: run `cargo build --release`")
    fregg = Fregg(args.fregg.resolve())

    for suite in args.suite or SUITES:
        archive = args.benchmarks / f"{suite}.kyx"
        verdicts = fregg.verdicts("prove", archive, "--jobs=1", "--no-scripts", f"--timeout={args.timeout}")
        ours = {verdict.name: verdict.seconds for verdict in verdicts if verdict.status == "proved"}
        print(f"{suite}: fregg proves {len(ours)} of {len(verdicts)}", flush=True)
        hhlpy = hhlpy_times(suite, args.timeout, args.saved)
        compare(ours, "HHLPy", hhlpy)
        for name in sorted(hhlpy.keys() - {verdict.name for verdict in verdicts}):
            print(f"    left out, as no entry has its name: {name}")
        compare(ours, "z3", z3_times(fregg.queries(archive, ours, args.timeout), args.timeout, args.z3))

    pendulum = median(process_seconds(fregg, ROOT / "examples/pendulum.hyb") for _ in range(51))
    print(f"pendulum: median {pendulum * 1e3:.1f} ms for the whole process")


if __name__ == "__main__":
    main()
