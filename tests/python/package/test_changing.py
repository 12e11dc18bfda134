"""Solute and heat on a flow that changes."""

import ndfm
import numpy as np
from pytest import approx


def test_a_heat_store_gives_back_warm_water_and_takes_it_in_more_easily():
    year = 3.156e7
    case = ndfm.example("heat-store")
    case["wells"][0]["rate"] = {"times": np.array([0, year / 2]), "values": np.array([2e-4, -2e-4])}
    case["boundary"][0]["pressure"] = 0
    case["time"] = {"end": year, "report": [year / 2]}
    case["heat"]["steps"] = 12
    warm = ndfm.run(case)
    drawn = np.asarray(warm.table("temperature")["store_temperature"])[6:]
    assert drawn[0] == approx(30, abs=0.1)
    # The front has spread alike to both sides of where it would be, so half of the warmth is left at the end.
    assert drawn[-1] == approx(20.5, abs=1.5)
    # The well mixes the water around it, which is the warmest that is left.
    assert drawn[-1] <= warm.field("temperature").max() == approx(20.5, abs=1.5)

    case["fluid"]["viscosity"] = "water_viscosity(11)"
    cold = ndfm.run(case)
    pressures = [run.table("history")["store_pressure"][0] for run in (warm, cold)]
    # The water is 0.63 times as viscous over the first 0.72 of the way's logarithm.
    assert pressures[0] / pressures[1] == approx(1 - 0.37 * 0.72, abs=0.02)
