"""Settlement meter files whose import could be lost or turned round."""

import pytest

from adapters.tables.meter import read_meter_data
from model import InputError, Plant
from model.days import HOUR
from tests.support.tables import MIDNIGHT, file_of


def meter_data(head, *rows):
    path = file_of(head, *(f"{(MIDNIGHT + hour * HOUR).isoformat()},{row}" for hour, row in enumerate(rows)))
    return read_meter_data(path, Plant())[0]


@pytest.mark.parametrize("names", ["Offtake (kWh),Export (kWh)", "Bezug kWh,Einspeisung kWh"])
def test_an_import_is_found_under_its_other_names(names):
    data = meter_data(f"time,{names}", "500,0", "0,7000")
    assert (data.import_mw.values.tolist(), data.export_mw.values.tolist()) == ([0.5, 0], [0, 7])


@pytest.mark.parametrize(
    ("head", "cells", "cause"),
    [
        ("time,Consumption (kWh),Export (kWh)", "500,0", "may tell of the import"),
        ("time,Net import (MW)", "5", "no column is called export_mw"),
        ("Positive = import\ntime,Export (MW)", "5", "an import is positive"),
        ("Wandlerfaktor: 1000\ntime,Export (kWh)", "5", "a factor of 1000"),
    ],
)
def test_what_could_be_misread_is_refused(head, cells, cause):
    with pytest.raises(InputError, match=cause):
        meter_data(head, cells, cells)


def test_a_day_of_zeros_on_every_meter_is_not_yet_read():
    data = meter_data("time,export_mw,import_mw", *["0,5"] * 24, *["0,0"] * 24)
    assert [data.import_mw.at(MIDNIGHT + hours * HOUR) for hours in (23, 24)] == [5, None]
