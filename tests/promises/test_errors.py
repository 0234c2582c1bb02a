"""An error's `args` hold its message as a string, here and in another process."""

import pickle

import pytest

import evacgis as eg


def test_an_error_s_first_argument_is_its_message():
    with pytest.raises(eg.EvacgisError) as caught:
        eg.read_network("no {such}.shp")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert error.args == (str(caught.value),)
        assert error.text == caught.value.text
