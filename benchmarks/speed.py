"""Measures the table in docs/performance.md: python benchmarks/speed.py --help"""

import argparse
import sys
import tempfile
from pathlib import Path

import assess_rows
import event_rows
import plan_rows
import service_rows
import simulate_rows
import start_rows
from measuring import HEADER, machine, measure
from synthetic import Inputs

MODULES = (assess_rows, simulate_rows, event_rows, service_rows, plan_rows, start_rows)
ROWS = {row.name: row for module in MODULES for row in module.ROWS}


def main() -> None:
    parser = argparse.ArgumentParser(description="Times each job beside another, and prints a Markdown table.")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; all if none is named")
    parser.add_argument("--data", type=Path, metavar="DIR", help="a folder with shakemaps/ and networks/ in it")
    parser.add_argument("--wntr", metavar="PYTHON", help="a Python that has WNTR and six")
    parser.add_argument("--first-release", type=Path, metavar="DIR", help="a checkout of release 0.1.0")
    parser.add_argument("--quick", action="store_true", help="tiny inputs, only to see that every row runs")
    given = parser.parse_args()
    if unknown := [name for name in given.rows if name not in ROWS]:
        parser.error(f"there is no row '{unknown[0]}'. Choose among {', '.join(ROWS)}.")
    shakemap = given.data and given.data.resolve() / "shakemaps" / "northridge-1994"
    if shakemap and not shakemap.is_dir():
        parser.error(f"{shakemap} is not a folder. Leave out --data to use a synthetic ShakeMap.")

    sys.stdout.reconfigure(encoding="utf-8", line_buffering=True)
    print(f"{machine()}. Synthetic pipes under {'the Northridge' if shakemap else 'a synthetic'} ShakeMap.\n")
    print(HEADER)
    with tempfile.TemporaryDirectory(prefix="pipequake-speed-") as folder:
        inputs = Inputs(Path(folder), given.data and given.data.resolve(), given.quick, given.wntr, given.first_release)
        for name in given.rows or ROWS:
            print(measure(ROWS[name], inputs))


if __name__ == "__main__":
    main()
