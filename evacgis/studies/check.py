"""A network as it was imported and joined, with every repair and doubt."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd

from evacgis.blockage.edits import snapshot
from evacgis.core.errors import EvacgisError
from evacgis.core.journal import WGS84, issues_frame, merged
from evacgis.core.text import Text, plural, tr
from evacgis.network.model import Network, provenance, street_names
from evacgis.presentation.document import Headline, TextTable
from evacgis.presentation.files import Content, Png
from evacgis.presentation.maps import WebLayer, WebMap
from evacgis.results.assumptions import Departure, road_departures
from evacgis.results.facts import Facts, Storable, extended, network_facts
from evacgis.results.reopening import Reopened
from evacgis.simulation.setup import Setup
from evacgis.studies.protocol import Study
from evacgis.studies.shared import showing


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NetworkCheck(Storable[Facts]):
    """What `evacgis check` finds. Its layers are in longitude and latitude."""

    roads: gpd.GeoDataFrame
    issues: gpd.GeoDataFrame
    refuges: gpd.GeoDataFrame | None


def check_network(
    network: Network, setup: Setup | None = None, load_s: float | None = None
) -> NetworkCheck:
    """Describe a network; with a `setup`, also how the places met its roads."""
    network = snapshot(network)
    journal = setup.whole_journal if setup else merged(provenance(network).journals)
    departing = [
        Departure(kind=kind, message=message)
        for kind, message in road_departures(network.edges).items()
    ]
    seconds = {} if load_s is None else {"load": load_s}
    return NetworkCheck(
        facts=extended(network_facts(network, journal, departing), Facts, seconds=seconds),
        scenarios={},
        checksums=journal.checksums,
        roads=network.edges.to_crs(WGS84),
        issues=issues_frame(journal.issues),
        refuges=setup.streets.refuges.to_crs(WGS84) if setup else None,
    )


@dataclass(frozen=True)
class _View:
    check: NetworkCheck

    def headline(self) -> Headline:
        network = self.check.facts.network
        pieces = tr(
            "{pieces:,} (the largest has {share:.1%} of the length)",
            pieces=network.components,
            share=network.largest_component_share,
        )
        rows = [
            [tr("Junctions"), f"{network.nodes:,}"],
            [tr("Edges"), f"{network.edges:,}"],
            [tr("Length"), f"{network.length_m:,.0f} m"],
            [tr("Pieces"), pieces],
            [
                tr("With probability"),
                tr("{share:.1%} of the length", share=network.blockage_coverage),
            ],
        ]
        finding = plural(
            "{length_km:,.1f} km of road in {n:,} piece; {share:.1%} has a blockage probability.",
            "{length_km:,.1f} km of road in {n:,} pieces; {share:.1%} has a blockage probability.",
            network.components,
            length_km=network.length_m / 1000,
            share=network.blockage_coverage,
        )
        cautions = showing.cautions(self.check.facts)
        return Headline(tr("Road network"), str(finding), TextTable(None, rows), [], cautions)

    def charts(self) -> dict[str, Png]:
        return {}

    def web_map(self) -> WebMap:
        check = self.check
        headline = self.headline()
        issues, left_out = showing.issue_layer(check.issues, visible=True)
        layers: list[WebLayer] = [showing.probability_layer(visible=True), issues]
        if check.refuges is not None:
            layers.append(showing.refuge_layer(check.refuges))
        return WebMap(
            heading=headline.title,
            lines=[headline.finding],
            cautions=headline.cautions,
            small_print=left_out,
            credit=check.facts.credit,
            streets=check.roads,
            street_names=street_names(check.roads, check.facts.street_name_column),
            layers=layers,
        )

    def files(self) -> dict[str, Content]:
        check = self.check
        return {
            "roads.geojson": showing.geojson("roads", check.roads, check.facts),
            "issues.geojson": showing.geojson("issues", check.issues, check.facts),
            "map.html": self.web_map(),
        }


def _reopen(stored: Reopened) -> NetworkCheck:
    roads = stored.folder.layer("roads.geojson")
    issues = stored.folder.issues()
    return NetworkCheck(
        facts=stored.facts(Facts, roads, issues),
        scenarios={},
        checksums={},
        roads=roads,
        issues=issues,
        refuges=None,
    )


def _refuse_a_run_s_folder(out: Path) -> None:
    if (out / "runs.csv").exists() and (out / "summary.json").exists():
        raise EvacgisError(
            Text(
                "{folder} holds the results of a run, whose roads, summary and map a check would "
                "replace. Choose another output folder (--out).",
                folder=out,
            )
        )


CHECK = Study(
    prefix="",
    result_type=NetworkCheck,
    view=_View,
    reopen=_reopen,
    file_names=lambda _: ["roads.geojson", "issues.geojson", "map.html"],
    first_files=["map.html"],
    check_folder=_refuse_a_run_s_folder,
)
