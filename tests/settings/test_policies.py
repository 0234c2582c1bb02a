"""The registry of policies."""

from typing import get_args

import pytest

from evacgis.kernels.routing.policy import Kernel
from evacgis.settings import POLICIES, Guidance, PolicyName


def test_the_names_come_from_the_registry():
    assert get_args(PolicyName) == tuple(POLICIES)


@pytest.mark.parametrize("name", POLICIES)
def test_an_entry_names_a_kernel_and_a_key_that_exist(name):
    entry = POLICIES[name]
    assert entry.kernel in Kernel.__members__
    assert entry.setting in (None, *Guidance.model_fields)


@pytest.mark.parametrize(
    ("settings", "label", "words"),
    [
        ({}, "k = 25", "Of the 25 shortest routes"),
        ({"policy": "shortest"}, "shortest", "recommends the shortest route."),
        ({"policy": "risk-weighted", "risk_weight_m": 2000}, "risk-weighted, 2,000 m", "211 m."),
        ({"policy": "bounded-detour"}, "bounded-detour, 10%", "at most 10% longer"),
    ],
)
def test_what_a_policy_is_called(settings, label, words):
    guidance = Guidance(**settings)
    assert guidance.label == str(guidance.title) == label
    assert words in str(guidance.description)


def test_k_counts_only_for_a_policy_that_reads_it():
    assert Guidance(k="auto").is_auto
    assert Guidance(k=1).is_shortest
    other = Guidance(policy="risk-weighted", k="auto")
    assert (other.is_auto, other.candidates, other.is_shortest) == (False, 1, False)
