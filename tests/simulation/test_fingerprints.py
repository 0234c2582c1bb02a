import dataclasses

import numpy as np
import pytest

import evacgis as eg
from evacgis.settings import Group
from evacgis.simulation.fingerprints import digest_of
from tests.towns import points, setup_of, two_ways


def test_every_field_of_the_draws_counts():
    network = eg.join_blockage(eg.read_network(two_ways()), column="p")
    draws = setup_of(network, points((300, 0))).runner.draws
    assert digest_of(draws) == digest_of(dataclasses.replace(draws))
    for field in dataclasses.fields(draws):
        assert digest_of(dataclasses.replace(draws, **{field.name: "other"})) != digest_of(draws)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (np.zeros(2, np.int64), np.zeros(2)),
        (np.zeros((2, 3)), np.zeros((3, 2))),
        (((1,), 2), ((1, 2),)),
        (Group(name="a", share=1), Group(name="a", share=1, delay_s=1)),
    ],
)
def test_values_with_the_same_bytes_differ(one, other):
    assert digest_of(one) != digest_of(other)


def test_a_type_that_is_not_known_is_never_passed_over():
    with pytest.raises(TypeError):
        digest_of({"inner": object()})
