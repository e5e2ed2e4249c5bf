import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from networks import damage, inp, plain, solved

import pipequake as pq
from pipequake.hydraulics import aftermath, empirical, restoration
from pipequake.hydraulics.state import UnsolvedError
from support import cli, rows, said


@pytest.mark.parametrize("name", ["Net3", "Net6", "ky10"])
def test_real_networks_solve_at_100_cm_s(data, name):
    samples = {"Net3": 200, "ky10": 30, "Net6": 8}[name]
    found = pq.service(data / "networks" / f"{name}.inp", values={"pgv": 100}, samples=samples, no_restoration=True)
    assert found.summary["failed_samples"] == 0
    assert 0 < found.summary["served"] < found.summary["served_intact"]


def test_alameda_under_loma_prieta_has_the_damage_of_simulate(data):
    inputs = {"crs": 4326, "shaking": data / "shakemaps" / "loma-prieta-1989", "samples": 20, "seed": 3}
    inputs["values"] = {"pgd": 0.1, "ground_failure_share": 0.05}
    network = data / "networks" / "alameda.inp"
    ours, theirs = pq.service(network, no_restoration=True, **inputs), pq.simulate(network, **inputs)
    assert ours.table("samples")["breaks"].tolist() == theirs.table("samples")["breaks"].tolist()
    assert ours.summary["repairs"] == theirs.summary["repairs"]
    assert ours.summary["failed_samples"] == 0


def test_workers_and_a_cluster_give_the_same_numbers(data, cluster):
    def run(**where):
        return pq.service(
            data / "networks" / "Net3.inp", values={"pgv": 50}, samples=30, restoration_samples=2, **where
        ).summary

    assert run() == run(workers=2) == run(scheduler=cluster[0].scheduler.address)


def test_the_town_has_a_report_and_its_samples_open_in_epanet(town, tmp_path, open_report):
    inputs = (
        "--crs",
        "EPSG:32610",
        "--attributes",
        "mains.gpkg",
        "--shaking",
        "grid.xml",
        "--critical",
        "<b>Clinic=J700",
    )
    cli(
        "service",
        "town.inp",
        *inputs,
        "--samples",
        6,
        "--restoration-samples",
        2,
        "--write-sample",
        2,
        "-o",
        tmp_path,
        cwd=town,
    )
    text = open_report(tmp_path).inner_text("body")
    assert all(words in text for words in ("Service falls to", "Who is dry", "The recovery of service", "<b>Clinic"))
    again = pq.run(tmp_path / "study.toml")
    assert again.summary == json.loads((tmp_path / "summary.json").read_text("utf-8"))
    reopened = solved(tmp_path / "sample-2.inp").summary
    assert reopened["served"] == pytest.approx(again.table("samples")["served"][1], abs=2e-3)
    delivered = plain(tmp_path / "sample-2.inp")[0].sum() * 86.4
    assert delivered / again.summary["requested_m3_per_day"] == pytest.approx(reopened["served"], abs=2e-3)


def failing_with_a_break(solve):
    """No small network is known on which both solvers fail, so the failure is put in."""

    def patched(layout, *rest):
        if layout.damages.is_break.any():
            raise UnsolvedError
        return solve(layout, *rest)

    return patched


def test_samples_that_do_not_solve_are_counted_and_bounded(tmp_path, monkeypatch):
    for module in (aftermath, restoration):
        monkeypatch.setattr(module, "solving", failing_with_a_break(module.solving))
    path = inp(tmp_path / "n.inp", [("A", 0, 10)], [("1", "R", "A", 2000, 150)])
    result = pq.service(path, values={"pgv": 50}, models="hazus", samples=12, restoration_samples=12, leak_area=0.2)
    samples, found = result.table("samples"), result.summary
    failed, repairs = samples["breaks"] > 0, samples["leaks"] + samples["breaks"]
    assert 0 < failed.sum() == found["failed_samples"] == found["restoration"]["failed_samples"] < 12
    total = samples["served"].sum()
    assert found["served_bounds"] == pytest.approx({"low": total / 12, "high": (total + failed.sum()) / 12})
    assert said(result, f"{failed.sum()} of 12 samples did not solve", f"from {total / 12:.1%} to", kind="warnings")
    assert said(result, f"They hold {repairs[failed].sum() / repairs.sum():.0%} of the repairs", "days lost are from")
    assert f"may be far higher: {failed.sum()} of 12 recoveries did not solve" in " ".join(repr(result).split())


def test_two_runs_share_a_folder_that_is_read_only(tmp_path):
    inp(tmp_path / "n.inp", [("A", 0, 1)], [("1", "R", "A", 100, 150)])
    damage(("1", "Leak", 0.5)).to_csv(tmp_path / "d.csv", index=False)
    tmp_path.chmod(0o555)
    with ThreadPoolExecutor() as pool:
        runs = list(pool.map(lambda _: cli("service", "n.inp", "--damage", "d.csv", "--json", cwd=tmp_path), range(2)))
    tmp_path.chmod(0o755)
    assert [json.loads(run.stdout)["served"] for run in runs] == pytest.approx([1, 1])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["d.csv", "n.inp"]


@pytest.mark.parametrize(("module", "words"), [("raise ImportError", "[service]"), ("toolkit = None", "owa-epanet")])
def test_a_missing_engine_is_explained(tmp_path, module, words):
    (tmp_path / "epanet.py").write_text(module, "utf-8")
    command = [sys.executable, "-m", "pipequake", "service", "n.inp"]
    done = subprocess.run(
        command,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 2
    assert words in done.stderr


@pytest.mark.parametrize(
    ("row", "options", "words"),
    [
        (("9", "leak", 0.5), {}, "no pipe '9'"),
        (("1", "crack", 0.5), {}, "leak or break"),
        (("1", "leak", 50), {}, "position"),
        (("1", "leak", 0.5), {"critical": "Z"}, "no junction 'Z'"),
        (("1", "leak", 0.5), {"full_supply_pressure": 0}, "--full-supply-pressure"),
        (("1", "leak", 0.5), {"no_supply_pressure": 20}, "--full-supply-pressure"),
        (("1", "leak", 0.5), {"hour": "7:75"}, "a time of day"),
        (("1", "leak", 0.5), {"hour": 25}, "hour"),
        (("1", "leak", 0.5), {"crews": 1, "aid": {"soon": 3}}, "--aid 3=20"),
        (("1", "leak", 0.5), {"crews": 1, "valves": "v.csv", "valve_spacing": 9}, "would not be used"),
        (("1", "leak", 0.5), {"leak_area": 3}, "--leak-area"),
        (("1", "leak", 0.5), {"samples": 5}, "would not be used"),
    ],
)
def test_bad_input_names_its_mend(tmp_path, row, options, words):
    with pytest.raises(pq.InputError, match=words):
        solved(inp(tmp_path / "n.inp", [("A", 0, 1)], [("1", "R", "A", 100, 150)]), row, **options)


def test_a_model_that_epanet_refuses_is_explained(tmp_path):
    with pytest.raises(pq.InputError, match="undefined node"):
        solved(inp(tmp_path / "n.inp", [("A", 0, 1)], [("1", "R", "B", 100, 150)]))
    with pytest.raises(pq.InputError, match="not an EPANET model"):
        pq.service(rows(pgv=50))


def test_the_empirical_outage():
    """The values are those of the checked equations for Kawakami and for Hazus."""
    assert [empirical.kawakami_outage(r) for r in (0, 0.1, 0.5, 1)] == pytest.approx([0, 0.180, 0.591, 0.765], abs=6e-4)
    assert [empirical.hazus_serviceability(b) for b in (0.05, 0.1, 0.2, 0.5)] == pytest.approx(
        [0.793, 0.5, 0.207, 0.029], abs=6e-4
    )
    pipes, rate = rows(pgv=50, diameter_mm=[150, 508], length_km=10), 0.0001 * 50**2.25
    found = pq.assess(pipes, models="hazus").summary["empirical"]
    days = 10 * rate * np.array([0.8 / 1.0 + 0.2 / 0.5, 0.8 / 0.4 + 0.2 / 0.2]) / 4  # Hazus's rates, for a crew of four
    assert (found["outage_share"], found["crew_days"]) == pytest.approx((1 / (1 + 0.307 * rate**-1.17), days.sum()))
    assert said(pq.assess(pipes, serviceability=True), "serviceability index is unverified", kind="warnings")
