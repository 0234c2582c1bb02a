"""Every setting, with its type, range and default. A class here is a scenario section."""

from evacgis.settings.blockage import ESTIMATE_KEYS, JOIN_KEYS, Blockage, Per, Unit
from evacgis.settings.guidance import POLICIES, Baseline, Guidance, PolicyEntry, PolicyName
from evacgis.settings.intensity import JMA_CLASSES, MAX_INTENSITY, Intensity, jma_class
from evacgis.settings.layer import Layer, Source, as_table
from evacgis.settings.output import Output
from evacgis.settings.people import DEFAULT_COUNT, Destinations, Evacuees, Gait, Group, Refuges
from evacgis.settings.roads import Roads
from evacgis.settings.scenario import Scenario
from evacgis.settings.section import LengthUnit, Section
from evacgis.settings.simulation import Clustering, Communication, Mode, Simulation
from evacgis.settings.studies import Reinforce, Site, SweepLists
from evacgis.settings.surroundings import DEFAULT_DEPTH_M, Districts, Hazard, Terrain

__all__ = [
    "DEFAULT_COUNT",
    "DEFAULT_DEPTH_M",
    "ESTIMATE_KEYS",
    "JMA_CLASSES",
    "JOIN_KEYS",
    "MAX_INTENSITY",
    "POLICIES",
    "Baseline",
    "Blockage",
    "Clustering",
    "Communication",
    "Destinations",
    "Districts",
    "Evacuees",
    "Gait",
    "Group",
    "Guidance",
    "Hazard",
    "Intensity",
    "Layer",
    "LengthUnit",
    "Mode",
    "Output",
    "Per",
    "PolicyEntry",
    "PolicyName",
    "Refuges",
    "Reinforce",
    "Roads",
    "Scenario",
    "Section",
    "Simulation",
    "Site",
    "Source",
    "SweepLists",
    "Terrain",
    "Unit",
    "as_table",
    "jma_class",
]
