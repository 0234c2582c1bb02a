"""What reports, maps and charts say, on towns whose answers are worked out on paper."""

import io
import json
import re
import zipfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import evacgis as eg
from evacgis.outputs.charts.figures import chart_figure
from evacgis.scenario.reading import read_scenario
from evacgis.studies.registry import STUDIES, view_of
from tests.conftest import ROOT
from tests.pages import drawn_shapes, report_section, report_text, script_data
from tests.studies.test_compare import EAST, WEST, compare, scenario, street
from tests.studies.test_reinforce import STAR_PEOPLE, plan_for, star
from tests.towns import lines, points, two_ways

pytestmark = pytest.mark.filterwarnings("ignore::evacgis.EvacgisWarning")
HOME = points((0, 0))
SCHOOL = points((300, 0), name=["School"])


@pytest.fixture(autouse=True)
def _close_charts():
    yield
    plt.close("all")


def simulate(roads, refuges=SCHOOL, **options):
    network = eg.join_blockage(eg.read_network(roads), column="p")
    people = {"path": HOME, "speed_kmh": 3.6}
    return eg.simulate(
        network, refuges, progress=False, **{"runs": 2, "evacuees": people} | options
    )


def said(result):
    return [sentence["text"] for sentence in result.summary["assumptions"]]


def is_blue(symbol):
    red, _, blue = bytes.fromhex(symbol["colour"][1:])
    return blue > red


@pytest.fixture(scope="module")
def detour(tmp_path_factory):
    """Straight is closed. Guidance goes round at once; shortest paths meet it first."""
    settings = {"blocked_column": "closed", "detection": "instant"}
    result = simulate(two_ways().assign(closed=[1, 0]), simulation=settings)
    return result, eg.export(result, tmp_path_factory.mktemp("detour"))


def test_the_report_s_table_has_each_figure_in_its_place(tmp_path):
    """Two of three arrive with guidance: at 300 s round the safer road, and at 100 s."""
    roads = lines([(0, 0), (100, 0)], [(0, 0), (0, 100), (100, 100), (100, 0)], p=[0.5, 0.1])
    roads = lines(*roads.geometry, [(100, 0), (200, 0)], [(200, 0), (290, 0)], p=[0.5, 0.1, 0, 1])
    people = {"path": points((0, 0), (200, 0), (290, 0)), "speed_kmh": 3.6}
    closed = {"blocked_column": "closed"}
    result = simulate(
        roads.assign(closed=[0, 0, 0, 1]), points((100, 0)), evacuees=people, simulation=closed
    )
    report = report_text(eg.export(result, tmp_path) / "report.html")
    assert " | Guidance: k = 25 | Shortest paths | Change (%)" in report
    assert "Blocked roads met per evacuation | 1.0 [1.0, 1.0] | 1.0 [1.0, 1.0] | +0.0 [" in report
    assert "Mean time (s) | 200 [200, 200] | 100 [100, 100] | +100.0 [" in report
    assert "Longest time (s) | 300 [300, 300] | 100 [100, 100] | +200.0 [" in report
    assert "Reached a refuge (%) | 66.7 [66.7, 66.7] | 66.7" in report
    assert "1. Unnamed road (id 3) | 190 | 100.0% | 1.00" in report
    assert "Refuge 1 | 2.0 | 66.7%" in report
    curves = {line.get_label(): line.get_xydata() for line in eg.chart(result).lines}
    at_200_s = {name: np.interp(200 / 60, *xy.T) for name, xy in curves.items()}
    assert at_200_s == pytest.approx({"With guidance": 1 / 3, "Shortest paths": 2 / 3})


def test_the_map_draws_each_kind_of_route_on_its_own_road():
    page = eg.explore(simulate(two_ways().assign(x=0), simulation={"blocked_column": "x"}))
    names = script_data(page, "streets")[0]["names"]
    layers = {layer["title"]: layer for layer in script_data(page, "roads")}

    def labels(title):
        symbols = layers[title]["symbols"]
        drawn = zip(names, layers[title]["symbol_of"], strict=True)
        return {name: symbols[symbol]["label"] for name, symbol in drawn if symbol >= 0}

    assert labels("With guidance: people who walk here") == {"Round": "0.3 or more"}
    assert labels("On shortest paths: people who walk here") == {"Straight": "0.3 or more"}
    assert labels("Chance that a road is blocked") == {
        "Straight": "20% or more",
        "Round": "10 to 20%",
    }


def test_each_bar_has_its_refuge_s_name():
    refuges = points((0, 0), (300, 0), name=["Quiet", "Busy"])
    ax = eg.chart(
        simulate(two_ways(), refuges, evacuees=points((0, 0), *[(300, 0)] * 3)), "refuges"
    )
    names = {label.get_position()[1]: label.get_text() for label in ax.get_yticklabels()}
    assert {names[round(bar.get_center()[1])]: bar.get_width() for bar in ax.patches} == {
        "Busy": 3,
        "Quiet": 1,
    }


GROUP = {"name": "Elderly", "share": 1, "speed_kmh": 2, "delay_s": 90}
ASSUMPTIONS = [
    ({}, "No one is slowed by crowding", "Crowds walk"),
    ({"simulation": {"crowding": True}}, "Crowds walk more slowly", "No one is slowed"),
    ({}, "no refuge ever fills", "capacities hold"),
    (
        {"refuges": {"path": SCHOOL.assign(n=9), "capacity_column": "n"}},
        "capacities hold",
        "ever fills",
    ),
    ({}, "every 50 s. It can miss one", "as soon as"),
    ({"simulation": {"detection": "instant"}}, "as soon as its owner meets it", "can miss"),
    ({"mode": "ideal"}, "knows of every blockage from the start", "can miss"),
    ({"mode": "offline"}, "cannot reach each other", "pass on what they know"),
    ({"mode": "mobile"}, "No access point works", "passes through"),
    ({}, "on a 5 × 5 grid", "No access point"),
    ({"communication": {"access_points": HOME}}, "places listed in their layer", "grid"),
    ({"communication": {"range_m": 40}}, "other phones within 40 m", "points within 40"),
    ({"evacuees": 5}, "junctions drawn at random", "listed"),
    ({"evacuees": {"groups": [GROUP]}}, "after 90 s, and walk at 2 km/h", "at once"),
    ({"evacuees": {"no_app_share": 0.3}}, "30% have no app", "70%"),
    ({"simulation": {"duration_s": 900}}, "after 15 minutes", "900"),
    ({"guidance": {"policy": "risk-weighted"}}, "is worth 53 m", "shortest routes"),
    ({"refuges": {"path": SCHOOL, "where": {"name": "School"}}}, "rows with name = School", "{"),
]


@pytest.mark.parametrize(("options", "stated", "unstated"), ASSUMPTIONS)
def test_each_assumption_is_the_scenario_s(options, stated, unstated):
    text = " ".join(said(simulate(two_ways(), **options)))
    assert stated in text
    assert unstated not in text


def test_the_report_lists_the_assumptions(detour):
    result, out = detour
    assert report_section(out / "report.html", "Assumptions") == said(result)


def test_a_plan_says_so_wherever_its_figures_go(tmp_path, cli):
    plan = "not the town as it is: 1 stretch of road (300 m) is taken as made safe"
    result = simulate(two_ways(), simulation={"reinforced": two_ways()[:1]})
    out = eg.export(result, tmp_path / "out")
    places = [
        report_text(out / "report.html").split("Blocked roads met per")[0],
        (out / "summary.json").read_text("utf-8"),
        json.loads((out / "routes.geojson").read_text("utf-8"))["departures"],
        script_data(out / "map.html", "panels")[0]["notes"][0],
        zipfile.Path(out / "evacuation.qgz", "evacuation.qgs").read_text("utf-8"),
        result._repr_html_(),
        eg.chart(result).texts[-1].get_text(),
        cli("run", out / "scenario.toml", "--out", tmp_path / "again").stdout,
        cli("sweep", out / "scenario.toml", "--k", 1, "--out", tmp_path / "again").stdout,
        cli("route", out / "scenario.toml", "--from", "136.9,35.2").stderr,
    ]
    assert [plan in " ".join(text.split()) for text in places] == [True] * len(places)


def test_an_edit_and_a_replay_are_departures_and_the_town_as_it_is_has_none(detour):
    network = eg.join_blockage(eg.read_network(two_ways()), column="p")
    assert eg.simulate(network, SCHOOL, runs=1, progress=False).summary["departures"] == []
    network.edges.loc[1, "p_block"] = 0.0
    (edit,) = eg.simulate(network, SCHOOL, runs=1, progress=False).summary["departures"]
    assert "1 stretch of road (500 m) was edited" in edit["message"]["text"]
    assert "marked in 'closed' are blocked" in report_text(detour[1] / "report.html")


def test_the_optional_layers_say_their_figures(tmp_path):
    """Ten people have seven places, behind a road that lets in 0.91 people a second."""
    roads = lines([(0, 0), (300, 0)], [(0, 0), (-600, 0)], p=[0, 1], width=1, name=["Alley", "Far"])
    homes = points((0, 0), (-600, 0), n=[10, 2], id=["near", "far"])
    result = simulate(
        roads,
        {"path": SCHOOL.assign(room=7), "capacity_column": "room"},
        evacuees={"path": homes, "weight_column": "n", "id_column": "id", "speed_kmh": 3.6},
        simulation={"crowding": True, "at_risk": True},
    )
    out = eg.export(result, tmp_path)
    report = report_text(out / "report.html")
    assert "On average 2.0 people have no open road" in report
    assert "3.0 people find no refuge with room, or none in time. The origins with" in report
    assert "Alley (id 1) | 1 | 10 | 5" in report
    assert "School | 7.0 | 58.3% | 7" in report
    chances = drawn_shapes(out / "map.html", "Chance of being cut off, by area")
    assert [(symbol["label"], tip[0]) for symbol, tip in chances] == [
        ("under 1%", "0.0% chance of being cut off"),
        ("20% or more", "100.0% chance of being cut off"),
    ]
    assert chances[0][1][1:3] == [
        "Time for half of the people: under 10 min",
        "Time for nine in ten: not arrived",
    ]
    ((symbol, tip),) = drawn_shapes(out / "map.html", "Delay from crowding")
    assert (symbol["label"], tip[0]) == ("under 5 s", "Alley")


def test_each_group_has_its_own_row(tmp_path):
    groups = [{"name": "Quick", "share": 0.5}, {"name": "Late", "share": 0.5, "delay_s": 100}]
    people = {"path": HOME, "count": 40, "speed_kmh": 3.6, "groups": groups}
    result = simulate(two_ways().assign(p=0), evacuees=people)
    rows = report_text(eg.export(result, tmp_path) / "report.html").splitlines()
    for name, time_s in (("Quick", 300), ("Late", 400)):
        (row,) = (row for row in rows if row.startswith(f"{name} | "))
        assert row.endswith(
            f"| 0.00 [0.00, 0.00] | {time_s} [{time_s}, {time_s}] | 100.0 [100.0, 100.0]"
        )


def test_a_gain_is_blue_and_a_loss_red():
    """The refuge moves east: 400 s more for one, and 1,000 s less for the other."""
    people = [(300, 0), EAST]
    page = eg.explore(
        compare(scenario(street(), [WEST], people), scenario(street(), [EAST], people))
    )
    shapes = drawn_shapes(page, "after: change in time")
    assert [(symbol["label"], is_blue(symbol), tip[1]) for symbol, tip in shapes] == [
        ("down by over 60 s", True, "Time for each: -1000 s"),
        ("up by 60 s or more", False, "Time for each: +400 s"),
    ]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Making a road safe lets one of two people out."""
    roads = street(p=[0, 0, 1])
    people = [(300, 0), EAST]
    after = scenario(roads, [WEST], people, reinforced=roads[2:], detection="gps")
    out = tmp_path_factory.mktemp("saved")
    compare(scenario(roads, [WEST], people), after, out)
    return out


def test_more_arrivals_and_fewer_blockages_are_both_blue(saved):
    for title, label in [
        ("after: change in the share who arrive", "up by 5 points or more"),
        ("after: change in blocked roads met by each person", "down by over 0.2"),
    ]:
        symbols = {s["label"]: s for s, _ in drawn_shapes(saved / "compare_map.html", title)}
        assert set(symbols) == {label, "about the same"}
        assert is_blue(symbols[label])


def test_a_comparison_s_report_gives_each_scenario_s_own_assumptions(saved):
    report = saved / "compare_report.html"
    text = report_text(report)
    assert "after: A plan, not the town as it is" in text
    assert "before | 1.0 [1.0, 1.0] | 1.00 [1.00, 1.00] | 300 [300, 300] | 50.0 [" in text
    assert "after | -1.0 [-1.0, -1.0] | -1.00 [-1.00, -1.00] | +0 [+0, +0] | +50.0 [" in text
    before, *_ = report_section(report, "Assumptions of before")
    after, *_ = report_section(report, "Assumptions of after")
    assert ("as soon as" in before, "can miss one" in after) == (True, True)
    assert "No one is slowed by crowding." in report_section(
        report, "Assumptions of every scenario"
    )


@pytest.mark.parametrize("objective", ["encounters", "cut-off"])
def test_a_reinforcement_s_gain_rises_with_the_budget(objective, tmp_path):
    """200 m free three people, and 100 m more a fourth."""
    plan = plan_for(star(p=[1, 1, 1, 0]), STAR_PEOPLE, budget_m=301, objective=objective)
    ax = eg.chart(plan, "gain")
    chosen = next(line for line in ax.lines if line.get_label() == "the roads chosen")
    assert chosen.get_xydata() == pytest.approx(np.array([[0, 0], [200, 3], [300, 4]]), abs=0.1)
    assert ("cut off" in ax.get_ylabel()) == (objective == "cut-off")
    report = report_text(eg.export(plan, tmp_path) / "reinforce_report.html")
    gain = "4.0 fewer people are cut off" if objective == "cut-off" else "4.0 fewer blocked roads"
    assert gain in report.split("Spending")[0]
    assert "first 200 m | -3.0 [" in report
    assert "3. East (id 3) | 2 | 100 | 300" in report
    drawn = drawn_shapes(eg.explore(plan), "Roads to make safe")
    widths = {tip[0][0]: symbol["size_px"] for symbol, tip in drawn}
    assert widths["1"] > widths["3"]


def test_the_finding_tells_the_plan_s_gain_from_its_rival_s(tmp_path):
    """The likeliest two roads free one person each. The pair to the west frees three."""
    plan = plan_for(star(p=[0.999999, 0.999999, 1, 1]), STAR_PEOPLE, budget_m=201)
    ours, rival = report_text(eg.export(plan, tmp_path) / "reinforce_report.html").split("Spending")
    assert "3.0" in ours
    assert "2.0" in rival.splitlines()[0]


def test_the_worst_place_comes_first(tmp_path):
    roads = star(p=[0, 1, 1, 0])
    result = simulate(roads, HOME, evacuees=STAR_PEOPLE)
    report = report_text(eg.export(result, tmp_path) / "report.html")
    assert "1. Far, near Near | 100 | 100.0% | 3.00 | 3.00" in report
    assert "2. East, near " in report


def test_a_busy_road_ranks_by_its_risk_even_if_no_run_blocked_it(tmp_path):
    roads = star(p=[0.002, 0, 0.001, 0.003])
    result = simulate(roads, HOME, evacuees={"path": STAR_PEOPLE, "count": 5000})
    assert result.roads["encounters"].sum() == 0
    report = report_text(eg.export(result, tmp_path) / "report.html")
    rows = re.findall(r"^\d\. (\w+), near \w+ \| 100 \| [\d.]+% \| ([\d.]+) \| 0.00", report, re.M)
    assert [name for name, _ in rows] == ["Near", "North", "East"]
    assert [float(people) for _, people in rows] == pytest.approx([6, 3, 1], rel=0.1)


def test_the_band_of_the_gain_is_its_interval():
    plan = plan_for(star(p=[0.5] * 4), STAR_PEOPLE, budget_m=201, runs=20)
    band = eg.chart(plan).collections[0].get_paths()[0].vertices
    at_end = band[band[:, 0] == band[:, 0].max(), 1]
    whole = plan.table.iloc[-2]
    assert at_end.min() == -whole["encounters_change_high"] > 0
    assert at_end.max() == -whole["encounters_change_low"]


def test_the_demo_s_minor_warnings_take_one_line_and_the_report_has_them_all(tmp_path, cli):
    printed = cli("demo", "--runs", 2, "--out", tmp_path, "--quiet").stderr.splitlines()
    issues = json.loads((tmp_path / "summary.json").read_text("utf-8"))["issues"]
    minor = [issue for issue in issues if issue["severity"] == "minor"]
    assert "screening estimates" in printed[0]
    assert len(printed) == len(issues) - len(minor) + 1 <= 4
    assert f"{len(minor)} minor repairs and doubts are listed in" in printed[-1]
    assert printed[-1].endswith("report.html.")
    report = report_text(tmp_path / "report.html")
    assert all(issue["message"]["text"] in report for issue in issues)
    assert "screening estimates" in report_section(tmp_path / "report.html", "Keep in mind")[0]


def test_each_study_knows_its_files_beforehand(tmp_path, cli):
    town = ROOT / "tests/promises/6e2b931/safer.toml"
    scenarios = [read_scenario(town, {}).scenario] * 2
    runs = ["--runs", 2]
    sites = scenarios[0].refuges.path
    in_time = ["--set", "simulation.deadline_s=60"]
    commands = {
        "Result": ["run", *runs],
        "NetworkCheck": ["check", *runs],
        "Sweep": ["sweep", "--k", "1,2", *runs],
        "Reinforcement": ["reinforce", "--budget-m", 200, *runs],
        "Siting": ["site", "--candidates", sites, "--count", 1, *in_time, *runs],
        "Comparison": ["compare", town, *runs],
        "Validation": ["validate", "--observed", scenarios[0].simulation.reinforced.path],
    }
    for study in STUDIES:
        out = tmp_path / study.result_type.__name__
        cli(*commands[out.name], town, "--out", out)
        written = {path.name for path in Path(out).glob("[!.]*")}
        assert written == {study.summary_file, *study.file_names(scenarios)}
        assert {*study.first_files, study.report or study.summary_file} <= written


@pytest.mark.parametrize("inches", [(8, 3.6), (8, 6.3), (8, 7.5)])
def test_a_map_s_legend_stays_on_the_page(detour, inches):
    figure = chart_figure(view_of(detour[0]).charts()["map"].chart, inches=inches)
    figure.savefig(io.BytesIO())
    assert figure.axes[0].get_legend().get_window_extent().x1 <= figure.bbox.x1
