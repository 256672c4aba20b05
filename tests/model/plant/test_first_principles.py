from itertools import pairwise

import numpy as np
import pytest

from model import Plant
from model.plant.wind import farm_power_mw
from tests.support.plants import paper_plant


@pytest.mark.parametrize(("load_mw", "hydrogen_kg_h"), [(7.8375, 145.73), (26.125, 501.36), (52.25, 916.83)])
def test_the_cell_model_gives_the_papers_production(load_mw, hydrogen_kg_h):
    assert Plant().electrolyzer.true_curve.at(load_mw) == pytest.approx(hydrogen_kg_h, abs=0.01)


def test_efficiency_peaks_where_the_paper_says():
    curve = Plant().electrolyzer.true_curve
    assert curve.most_efficient_mw / 52.25 == pytest.approx(0.282, abs=0.001)
    assert curve.at(curve.most_efficient_mw) / curve.most_efficient_mw == pytest.approx(19.779, abs=0.001)


def test_compression_takes_the_papers_energy():
    assert Plant().compressor.mwh_per_kg == pytest.approx(1.2046e-3, abs=1e-7)


def test_refining_the_papers_segments_keeps_every_breakpoint():
    curves = [paper_plant(electrolyzer={"segments": count}).electrolyzer.curve for count in (1, 2, 4, 8, 12)]
    for coarse, fine in pairwise(curves):
        assert all(np.isclose(fine.power_mw, load).any() for load in coarse.power_mw)


@pytest.mark.parametrize("segments", [1, 3, 5, 7, 30, 200])
def test_any_number_of_segments_spans_the_range_below_the_true_curve(segments):
    unit = paper_plant(electrolyzer={"segments": segments}).electrolyzer
    assert len(unit.curve.slopes_kg_mwh) == segments
    assert (unit.curve.power_mw[0], unit.curve.power_mw[-1]) == pytest.approx((7.8375, 52.25))
    assert all(unit.curve.at(load) <= unit.true_curve.at(load) + 1e-6 for load in np.linspace(7.9, 52.2, 50))


def test_the_farm_cuts_in_reaches_its_rating_less_losses_and_cuts_out():
    power_mw = farm_power_mw(Plant().wind, np.array([2.0, 15.0, 24.0, 26.0, np.nan]), 105)
    assert power_mw == pytest.approx([0, 0.9 * 104.5, 0.9 * 104.5, 0, np.nan], nan_ok=True)
