"""What must hold of any study, on studies drawn at random. Every run also passes the audit of its signs and sums."""

import os

import numpy as np
import pandas as pd
import pytest
import shapely
import studies
from networks import inp
from shapely.ops import substring

import pipequake as pq
from support import LOCAL

SEEDS = range(int(os.environ.get("PIPEQUAKE_STUDIES", "12")))
each_seed = pytest.mark.parametrize("seed", SEEDS)
# A displacement of the user's own takes the place of one that is derived, and so may rightly give fewer repairs.
REPLACES = {"pgd": "susceptibility", "landslide_pgd": "landslide_category"}


def is_fitted(study):
    return any(name.endswith(".toml") for name in study.models)


@each_seed
@pytest.mark.parametrize("name", studies.HAZARDS)
def test_adding_a_hazard_never_lowers_the_total(seed, name, tmp_path):
    study, rng = studies.draw(seed, tmp_path, without=[name, REPLACES.get(name)])
    # With no map at all a fitted model takes its reference class, which may be the worst.
    if is_fitted(study):
        study = study.but(layers=study.layers | {name: studies.hazard(name, rng, tmp_path, shift=50_000)})
    more = study.but(layers=study.layers | {name: studies.hazard(name, rng, tmp_path)})
    assert more.repairs() >= 0.99 * study.repairs()
    if seed % 4 == 0:
        assert more.mean() >= 0.99 * study.mean()


@each_seed
@pytest.mark.parametrize("name", studies.HAZARDS)
def test_a_hazard_of_zero_or_far_away_changes_nothing(seed, name, tmp_path):
    study, rng = studies.draw(seed + 100, tmp_path, without=[name])
    far = study.but(layers=study.layers | {name: studies.hazard(name, rng, tmp_path, shift=50_000)}).repairs()
    if not is_fitted(study):
        assert far == pytest.approx(study.repairs(), rel=0.01)
    if REPLACES.get(name) not in study.layers:
        zero = study.but(layers=study.layers | {name: studies.hazard(name, rng, tmp_path, zero=True)})
        assert zero.repairs() == pytest.approx(far, rel=0.01)


@each_seed
def test_stronger_shaking_never_lowers_the_total(seed, tmp_path):
    study, rng = studies.draw(seed + 200, tmp_path, without=studies.FALLING)
    levels = np.sort(rng.uniform(3, 140, 4))
    found = [study.but(shaking={"values": {"pgv": v, "pga": v / 120, "magnitude": 7}}).repairs() for v in levels]
    assert (np.diff(found) >= -0.01 * np.array(found[1:])).all()


@each_seed
def test_rows_and_units_change_nothing(seed, tmp_path):
    study, rng = studies.draw(seed + 300, tmp_path)
    if list(study.models) == ["halfaya"]:  # alone it counts crossings by the row, as published
        study = study.but(models={"halfaya": 1, "ala": 1})
    whole, pipes = study.repairs(), study.pipes
    cuts = [[0, *np.sort(rng.random(3)), 1] for _ in range(len(pipes))]
    parts = [
        shapely.reverse(part) if rng.random() < 0.5 else part
        for line, own in zip(pipes.geometry, cuts, strict=True)
        for part in (substring(line, a, b, normalized=True) for a, b in zip(own, own[1:], strict=False))  # noqa: RUF007
    ]
    split = pipes.loc[pipes.index.repeat(4)].set_geometry(parts, crs=LOCAL).sample(frac=1, random_state=seed)
    in_feet = pipes.to_crs(2229).assign(diameter_in=pipes["diameter_mm"] / 25.4).drop(columns="diameter_mm")
    assert [study.but(pipes=own).repairs() for own in (split, in_feet)] == pytest.approx([whole] * 2, rel=0.01)


@each_seed
def test_every_command_tells_the_same_total(seed, tmp_path):
    study, _ = studies.draw(seed + 400, tmp_path)
    pipes, options, assessed = study.pipes, study.options, pq.assess(study.pipes, **study.options)
    simulated = pq.simulate(pipes, no_scatter=True, samples=5, **options).summary
    found = [simulated["repairs_at_median"], simulated["repairs"]]
    found.append(pq.plan(pipes, budget="99km", include="A", **options).summary["before"]["repairs"])
    found.append(sum(pq.explain(pipes, pipe=name, **options).repairs for name in pipes["id"]))
    if assessed.repairs > 0:
        surveyed = pipes.assign(n=2, done=assessed.pipes["repairs"] == assessed.pipes["repairs"].max())
        update = pq.calibrate(surveyed, observed="n", inspected="done", **options).summary["update"]
        found.append(update["expected"] + update["remaining_before"])
    assert found == pytest.approx([assessed.repairs] * len(found), rel=0.01)
    assert pq.check(pipes, **options).summary["length_km"] == pytest.approx(assessed.summary["length_km"])


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_so_do_an_event_a_grid_and_service(seed, tmp_path):
    study, rng = studies.draw(seed + 500, tmp_path)
    ends = shapely.get_coordinates(study.pipes.geometry)[[0, -1]]
    places = "[COORDINATES]\nR {} {}\nJ {} {}".format(*ends.ravel())
    model = inp(tmp_path / "n.inp", [("J", 0, 5)], [("P", "R", "J", np.hypot(*(ends[1] - ends[0])), 150)], more=places)
    served = pq.service(model, crs=LOCAL, no_scatter=True, samples=2, no_restoration=True, **study.options)
    assert served.repairs == pytest.approx(pq.assess(model, crs=LOCAL, **study.options).repairs, rel=0.01)

    distance, common = rng.choice([1, 20]), study.but(shaking={}).options
    one = study.but(shaking={"earthquake": "magnitude=7", "values": {"distance": distance}}).repairs()
    events = pd.DataFrame({"annual_rate": [0.01], "magnitude": 7, "distance": distance})
    annual = pq.simulate(study.pipes, events=events, no_scatter=True, samples=2, **common).summary["annual_repairs"]
    grid = pq.scenarios(study.pipes, magnitudes=7, distances=distance, **common).summary["grid"]
    assert (100 * annual, grid[0]["repairs"]) == pytest.approx((one, one), rel=0.01)
