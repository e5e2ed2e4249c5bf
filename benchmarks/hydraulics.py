"""Makes the tables of service and plans in docs/validation-service.md."""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from fixed_damage import FixedDamage

import pipequake as pq
from pipequake.examples.cases import write_case

Rows = Iterator[list[str]]


def _town(folder: Path) -> tuple[Path, dict]:
    write_case("town", folder)
    inputs = folder / "inputs"
    return inputs / "town.inp", {"crs": 32610, "attributes": inputs / "mains.gpkg", "shaking": inputs / "grid.xml"}


def _at_usual_shaking(data: Path, folder: Path) -> dict[str, tuple[Path, dict]]:
    return {"the town": _town(folder)} | {
        f"{name}, {pgv} cm/s": (data / "networks" / f"{name}.inp", {"values": {"pgv": pgv}})
        for name, pgv in (("Net1", 50), ("Net3", 50), ("ky10", 50), ("Net6", 40))
    }


def peer(data: Path, folder: Path, wntr: str) -> Rows:
    """Supply is full only at 100 m, so that every leak costs some."""
    yield ["network", "leaks", "pipequake", "WNTR", "difference"]
    for name, counts in (("Net1", (3, 8, 12)), ("Net3", (5, 40)), ("Net6", (127,))):
        network = data / "networks" / f"{name}.inp"
        pipes, rng = pq.assess(network, values={"pgv": 1}).pipes, np.random.default_rng(0)
        ids = pipes["id"][pipes["diameter_mm"] < 500].to_numpy()
        cases = [[[pipe, 0.5, False] for pipe in rng.choice(ids, count, replace=False)] for count in counts]
        job = {"network": str(network), "full_supply": 100, "own_solver": True, "cases": cases}
        (folder / "job.json").write_text(json.dumps(job), encoding="utf-8")
        output = subprocess.check_output([wntr, Path(__file__).with_name("wntr_peer.py"), folder / "job.json"])
        for case, (theirs, lowest) in zip(cases, json.loads(output), strict=True):
            damage = pd.DataFrame({"pipe": [row[0] for row in case], "kind": "leak", "position": 0.5})
            ours = pq.service(network, damage=damage, full_supply_pressure=100, no_restoration=True).summary["served"]
            suction = f" (lowest pressure {lowest:.1f} m)" * (lowest < 0)
            yield [name, str(len(case)), f"{ours:.4f}", f"{theirs:.4f}", f"{ours / theirs - 1:+.2%}{suction}"]


def failures(data: Path, *_: object) -> Rows:
    yield ["network", "shaking", "samples", "failed", "not repeated by EPANET", "mean served"]
    loma_prieta = {"crs": 4326, "shaking": data / "shakemaps" / "loma-prieta-1989"}
    for name, samples in (("Net1", 1000), ("Net3", 1000), ("ky10", 600), ("Net6", 400), ("alameda", 600)):
        said, shaking = ("Loma Prieta", loma_prieta) if name == "alameda" else ("100 cm/s", {"values": {"pgv": 100}})
        given = {"samples": samples, "no_restoration": True, "exact": True, "workers": 2, **shaking}
        found = pq.service(data / "networks" / f"{name}.inp", **given).summary
        own = re.search(r"(\S+) of \S+ samples did not balance", " ".join(found["assumptions"]))
        yield [
            name,
            said,
            f"{samples:,}",
            str(found["failed_samples"]),
            own[1] if own else "0",
            f"{found['served']:.0%}",
        ]


def quick(data: Path, *_: object) -> Rows:
    yield ["network", "damages", "states", "mean error", "worst"]
    for name, count, states in (("Net6", 127, 200), ("Net6", 600, 50), ("ky10", 60, 100), ("alameda", 100, 100)):
        damage = FixedDamage.of(data / "networks" / f"{name}.inp", 0.2, count)
        error = 100 * np.abs(damage.solve(states, True).served - damage.solve(states, False).served)
        yield [name, str(count), str(states), f"{error.mean():.2f}", f"{error.max():.2f}"]


def steps(data: Path, folder: Path, *_: object) -> Rows:
    yield ["network", "damages", "crews", "pace", "days lost", "with `--exact`", "difference"]
    networks = {name: data / "networks" / f"{name}.inp" for name in ("Net3", "ky10", "Net6")}
    networks["the town"] = _town(folder)[0]
    cases = ("Net3", 40, 2), ("ky10", 150, 8), ("the town", 300, 4), ("Net6", 300, 13), ("Net6", 300, 13, "hazus")
    for name, count, crews, pace in ((*case, "middle")[:4] for case in cases):
        given = {"damage": FixedDamage.of(networks[name], 0.2, count).table(0), "crews": crews, "pace": pace}
        usual, exact = (
            pq.service(networks[name], exact=own, **given).summary["restoration"]["days_lost"] for own in (False, True)
        )
        yield [name, str(count), str(crews), f"`{pace}`", f"{usual:.2f}", f"{exact:.2f}", f"{usual / exact - 1:+.1%}"]


def paces(data: Path, folder: Path, *_: object) -> Rows:
    yield ["network", "repairs", "crews", "`assess`", "`quick`", "`middle`", "`slow`", "`hazus`"]
    for name, (network, inputs) in _at_usual_shaking(data, folder).items():
        given = {"samples": 20, "restoration_samples": 1, "no_scatter": True, **inputs}
        found = [pq.service(network, pace=pace, **given).summary for pace in ("quick", "middle", "slow", "hazus")]
        days = [
            found[0]["assess"]["days_to_restore"]["likely"],
            *(own["restoration"]["days_to_last_repair"] for own in found),
        ]
        yield [
            name,
            f"{found[0]['repairs']:.0f}",
            str(found[0]["restoration"]["crews"]),
            *(f"{own:.1f}" for own in days),
        ]


def recoveries(data: Path, *_: object) -> Rows:
    yield ["network", "shaking", "order", "recoveries", "failed", "steps not repeated by EPANET"]
    for name, pgv, order, count in (
        ("Net1", 100, "largest", 30),
        ("Net3", 100, "hydraulic", 20),
        ("ky10", 100, "hydraulic", 4),
        ("alameda", 100, "largest", 4),
        ("Net6", 100, "largest", 4),
    ):
        given = {"values": {"pgv": pgv}, "order": order, "samples": max(count, 40), "restoration_samples": count}
        found = pq.service(data / "networks" / f"{name}.inp", workers=2, **given).summary
        failed = found["restoration"]["failed_samples"] if found["restoration"] else count
        held = re.search(r"make up (\S+) of the recovery", " ".join(found["assumptions"]))
        yield [
            name,
            f"{pgv} cm/s",
            f"`{order}`",
            str(count),
            str(failed),
            held[1] if held else "none",
        ]


def memory(data: Path, *_: object) -> Rows:
    yield ["samples of Net6 so far", "resident memory"]
    damage = FixedDamage.of(data / "networks" / "Net6.inp", 0.2)
    for done, samples in ((300, 300), (3000, 2700)):
        damage.solve(samples)
        yield [f"{done:,}", f"{psutil.Process().memory_info().rss / 1e6:.0f} MB"]


def orders(data: Path, folder: Path, *_: object) -> Rows:
    yield ["network", "days lost, `largest`", "days lost, `hydraulic`", "change", "failed"]
    for name, (network, inputs) in _at_usual_shaking(data, folder).items():
        both = [
            pq.service(network, samples=50, restoration_samples=5, order=order, workers=2, **inputs).summary[
                "restoration"
            ]
            for order in ("largest", "hydraulic")
        ]
        (largest, hydraulic), failed = (one["days_lost"] for one in both), sum(one["failed_samples"] for one in both)
        yield [name, f"{largest:.2f}", f"{hydraulic:.2f}", f"{hydraulic / largest - 1:+.0%}", str(failed)]


def plans(data: Path, folder: Path, *_: object) -> Rows:
    names = ("plan", "oldest_first", "cast_iron_first", "highest_rate_first")
    yield ["network", "budget", "unserved before", *(name.replace("_", " ") for name in names), "least lead, in errors"]
    net6 = data / "networks" / "Net6.inp"
    pipes, rng = pq.assess(net6, values={"pgv": 1}).pipes, np.random.default_rng(0)
    year = rng.integers(1900, 2015, len(pipes))
    material = np.select(
        [year < 1950, year < 1972, year < 1995], ["cast_iron", "asbestos_cement", "ductile_iron"], "pvc"
    )
    made_up = {
        "attributes": pd.DataFrame({"id": pipes["id"], "year": year, "material": material}),
        "values": {"pgv": 30},
    }
    for name, (network, inputs), budget in (("the town", _town(folder), 15e6), ("Net6", (net6, made_up), 40e6)):
        found = pq.plan(network, budget=budget, objective="service", **inputs).summary["service"]
        saved = [
            f"{100 * p['unserved_avoided']:.1f} ± {100 * p['sampling_error']:.1f}"
            for p in map(found["plans"].get, names)
        ]
        leads = [
            (found["plans"]["plan"]["unserved_avoided"] - rule["unserved_avoided"]) / rule["sampling_error_beside_plan"]
            for rule in map(found["plans"].get, names[1:])
        ]
        yield [name, f"{budget:,.0f}", f"{100 * found['unserved_before']:.1f}", *saved, f"{min(leads):.1f}"]


def main() -> None:
    parts = {part.__name__: part for part in (peer, quick, failures, recoveries, steps, paces, memory, orders, plans)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with networks/ and shakemaps/ in it")
    parser.add_argument("part", choices=parts)
    parser.add_argument("--wntr", default=sys.executable, metavar="PYTHON", help="a Python that has WNTR and six")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for number, row in enumerate(parts[given.part](given.data, Path(folder), given.wntr)):
            print(f"| {' | '.join(row)} |" + f"\n{'|---' * len(row)}|" * (not number), flush=True)


if __name__ == "__main__":
    main()
