"""Hazards and slopes where they meet the other studies, against figures worked out by hand."""

from unittest.mock import patch

import pytest

import evacgis as eg
from evacgis.studies.shared.showing import cautions
from tests.hazard.layers import band, write_raster, zones
from tests.hazard.test_on_paper import REFUGE, ROAD, fates, mean, network, simulate, walkers
from tests.towns import lines, points

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")


def test_steps_and_bridges_survive_the_saving_of_an_edited_network(tmp_path):
    gorge = write_raster(tmp_path / "h.tif", lambda x, y: -20 * (abs(x - 750) < 100))
    halves = [(0, 0), (500, 0)], [(500, 0), (1000, 0)]
    town = network(*halves, highway=["steps", "residential"], bridge=[None, "yes"])
    town.edges.loc[0, "p_block"] = 1e-9
    eg.export(simulate(town, terrain=gorge), tmp_path / "out")
    again = eg.run(tmp_path / "out" / "scenario.toml", progress=False)
    assert mean(again, "mean_time_s") == pytest.approx(500 / 0.5 + 500)


def study(name, folder, **options):
    """Carry out a study of one walker, who is 1,000 s from the refuge."""
    options |= {"evacuees": walkers(), "runs": 2}
    if name == "compare":
        layers = {"roads": lines(ROAD), "refuges": REFUGE, "evacuees": points((0, 0))}
        layers["hazard"] = options["hazard"]["path"]
        for section, layer in layers.items():
            layer.to_file(folder / f"{section}.gpkg")
        text = "".join(f'[{section}]\npath = "{section}.gpkg"\n' for section in layers)
        text += f"arrival_s = {options['hazard']['arrival_s']}\n[simulation]\nruns = 2\n"
        text += "".join(f"{key} = {n}\n" for key, n in options.get("simulation", {}).items())
        files = [folder / "a.toml", folder / "b.toml"]
        for seed, file in enumerate(files):
            file.write_text(f"{text}[guidance]\nk = {seed + 1}\n", encoding="utf-8")
        return eg.compare(files, jobs=1, progress=False)
    own = {"site": {"candidates": points((100, 0))}, "reinforce": {"budget_m": 1000}}
    town = network(p=1e-9)
    return getattr(eg, name)(town, REFUGE, **own.get(name, {}), **options, jobs=1, progress=False)


@pytest.mark.parametrize("name", ["site", "reinforce", "compare"])
def test_every_study_says_beside_its_figures_why_few_are_caught(name, tmp_path):
    result = study(name, tmp_path, hazard=band(0, 600, 2000), simulation={"duration_s": 500})
    at_once, unfinished = cautions(result.facts)[:2]
    assert "Everyone is assumed to leave at once" in at_once
    assert "people outside whom the hazard may yet catch" in unfinished


def left_safe_ground(result):
    return [str(own.message) for own in result.facts.issues if own.kind == "left_safe_ground"]


@pytest.mark.parametrize("name", ["site", "reinforce", "compare", "sweep"])
def test_every_study_says_that_the_caught_started_on_safe_ground(name, tmp_path):
    (said,) = left_safe_ground(study(name, tmp_path, hazard=band(500, 600, 200)))
    assert "100.0% of those who are caught start on ground that is never struck" in said


def test_those_whom_guidance_saves_may_have_been_safe_at_home():
    town = network(ROAD, [(0, 0), (0, 100), (1000, 100), (1000, 0)])
    result = simulate(town, hazard={"path": zones((500, -9, 600, 9)), "arrival_s": 200})
    assert (mean(result, "caught_share"), mean(result, "caught_share", "baseline")) == (0, 1)
    (said,) = left_safe_ground(result)
    assert "100.0% of those caught on shortest paths start on ground that is never" in said


@pytest.mark.parametrize("walk_to_road", [False, True])
def test_whoever_lives_at_a_refuge_off_the_road_is_inside_it(walk_to_road):
    people = walkers((1000, 30), (1000, 60), delay_s=600, walk_to_road=walk_to_road)
    result = simulate(refuges=points((1000, 30)), evacuees=people, hazard=band(0, 1100, 300))
    assert mean(result, "caught_share") == 0.5
    assert result.latest_start["status"].tolist() == ["no_hurry", "ok"]


def fronts(column="t", **settings):
    def with_times(*times):
        layer = zones((690, -9, 800, 9), (0, -9, 9, 9), **{column: times})
        return {"path": layer, "column": column, **settings}

    return with_times


@pytest.mark.parametrize(
    "hazard",
    [
        fronts()("12分", "1時間"),
        fronts("到達(分)")("１２分後", None),
        fronts(unit="min")("720 s", 20),
        fronts()("0.2 h", "20 min"),
        fronts("hours", unit="h")(0.2, 1),
    ],
)
def test_times_may_carry_their_units(hazard):
    assert fates(hazard=hazard)[0] == pytest.approx([720])


@pytest.mark.parametrize(
    ("hazard", "said"),
    [
        (fronts()("12分", "20"), "row 2: t = '20' has no unit, but other rows have"),
        (fronts()("-1分", "20分"), "row 1: t = '-1分' is before the earthquake"),
        (fronts("burn_hr")(1, 200), 'may mean hours. Set hazard.unit to "h"'),
    ],
)
def test_times_of_unclear_unit_are_refused(hazard, said):
    with pytest.raises(eg.EvacgisError, match=said):
        fates(hazard=hazard)


@pytest.mark.parametrize(
    "command", [["site", "--candidates", "hill.gpkg"], ["reinforce", "--budget-m", "1000"]]
)
def test_site_and_reinforce_take_a_hazard_and_a_deadline(cli, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines(ROAD, p=[0.1]).to_file("roads.gpkg")
    REFUGE.to_file("hill.gpkg")
    write_raster(tmp_path / "t.tif", lambda x, y: 300)
    inputs = ["--roads", "roads.gpkg", "--refuges", "hill.gpkg", "--set", "blockage.column=p"]
    with patch("evacgis.scenario.running.carry_out", side_effect=SystemExit(0)) as carry_out:
        cli(*command, *inputs, "--hazard", "t.tif", "--deadline-s", "200", "--jobs", "1")
    scenario = carry_out.call_args.args[1].scenario
    assert (scenario.hazard[0].path.name, scenario.simulation.deadline_s) == ("t.tif", 200)


def test_frames_may_be_named_in_hours(tmp_path):
    for hours in (0.25, 0.5):
        write_raster(tmp_path / f"depth_{hours}h.tif", lambda x, y: 1)
    assert fates(hazard=tmp_path)[0] == pytest.approx([900])
