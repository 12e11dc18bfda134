"""The code of the manual, run as it is printed."""

import re

import geopandas
import numpy as np
import pytest
import shapely
from cases import ROOT, flow
from pytest import approx


def run(page, number):
    names = {}
    exec(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)[number], names)
    return names


def test_a_frame_gives_a_tensor():
    lines = [[[0, 0], [100, 0]], [[0, 30], [100, 30]], [[0, 100], [100, 100]], [[40, 0], [40, 100]]]
    shapes = [shapely.LineString(np.array(line) + [5e5, 67e5]) for line in lines]
    geopandas.GeoDataFrame({"WIDTH": [1e-3] * 4}, geometry=shapes, crs=32632).to_file("traces.geojson")
    one = 1e-9 / 12 / 100
    assert np.diag(run("docs/python.md", 0)["rock"].permeability) == approx(
        [1e-14 + 3 * one, 1e-14 + one], rel=1e-6, abs=0
    )


@pytest.mark.filterwarnings("ignore::ndfm.NdfmWarning")
def test_an_ensemble_lies_between_the_rock_and_all_its_fractures_side_by_side():
    permeabilities = np.array(run("docs/python.md", 1)["permeabilities"])
    assert len(set(permeabilities)) == 200
    assert 1e-17 < permeabilities.min() and permeabilities.max() < 40 * 35 * 8e-14 / 1e4


def test_the_fit_finds_the_aperture():
    names = run("docs/python.md", 2)
    assert [names["fit"].values["b"], *names["own"].x] == approx([3e-4] * 2, rel=0.02)


def test_sotra_has_its_flow_with_pyamg_and_without():
    for page, number in [("docs/python.md", 3), ("README.md", 0)]:
        assert flow(run(page, number)["result"]) == approx(6.314e-8, rel=0.01)


def test_three_schemes_converge_on_the_papers_example():
    table = run("docs/python.md", 4)["converged"].table
    assert table["l2_rate"][table["level"] == 2] == approx([2, 2, 2], abs=0.2)


def test_flows_on_a_kept_mesh_lie_on_a_smooth_curve():
    names = run("docs/python.md", 5)
    low, middle, high = names["flows"]
    assert middle == approx(6.314e-8, rel=0.02)
    # The flow Q is concave in the rock's permeability k. As for two resistors in series, which bend it most,
    # k² |Q''| is at most Q/2.
    assert 0 < 2 * middle - low - high < 0.1**2 * middle / 2
    # Its slope, d ln Q / d ln k, is the rock's share of the power.
    names["case"]["matrix"]["permeability"] = 1e-14
    in_fractures = names["prepared"].run(names["case"]).table("fractures")["power_share"].sum()
    assert high - low == approx(0.2 * middle * (1 - in_fractures), rel=0.005)
