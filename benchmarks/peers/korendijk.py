"""Fits the pumping test of Oude Korendijk with TTim, and prints its seconds and its values.

The argument is the folder of the two piezometers' files. Only the second fit is timed, since the first
compiles TTim's functions.
"""

import contextlib
import io
import json
import sys
import time
from pathlib import Path

import numpy as np
import ttim


def fit(folder: Path) -> list[float]:
    model = ttim.ModelMaq(kaq=60, z=[0, -7], Saq=1e-4, tmin=1e-5, tmax=1)
    ttim.Well(model, xw=0, yw=0, rw=0.2, tsandQ=[(0, 788)], layers=0)
    model.solve(silent=True)
    calibration = ttim.Calibrate(model)
    calibration.set_parameter(name="kaq", layers=0, initial=10)
    calibration.set_parameter(name="Saq", layers=0, initial=1e-4)
    for distance in (30, 90):
        minutes, heads = np.loadtxt(folder / f"piezometer_h{distance}.txt", unpack=True)
        calibration.series(name=f"p{distance}", x=distance, y=0, layer=0, t=minutes / 1440, h=heads)
    with contextlib.redirect_stdout(io.StringIO()):
        calibration.fit(report=False)
    return [float(value) for value in calibration.parameters["optimal"]]


def main() -> None:
    folder = Path(sys.argv[1])
    fit(folder)
    began = time.perf_counter()
    values = fit(folder)
    print(json.dumps({"seconds": time.perf_counter() - began, "values": values}))


if __name__ == "__main__":
    main()
