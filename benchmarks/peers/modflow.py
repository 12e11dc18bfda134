"""Solve ../catchment.toml with MODFLOW 6, and print its seconds, flows and heads as JSON.

The arguments are a folder to work in, the cells along x, the layers, and the points as JSON.
`mf6` must be on the path.
"""

import json
import sys
import time

import flopy
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import RegularGridInterpolator

Reals = NDArray[np.float64]

LENGTH, BOTTOM = 2000.0, -60.0
CONDUCTIVITY, RECHARGE, LEAKANCE = 2e-6, 8e-9, 1e-8


def ground(x: Reals, y: Reals) -> Reals:
    hills = 10 * np.sin(2 * np.pi * x / 1000) * np.sin(np.pi * y / 1000) ** 2
    return np.asarray(40 + 0.02 * x + 15 * (1 - np.cos(np.pi * y / 1000)) + hills)


def main() -> None:
    folder, columns, layers, points = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), json.loads(sys.argv[4])
    width = LENGTH / columns
    along, across = (np.arange(columns) + 0.5) * width, (np.arange(columns // 2) + 0.5) * width
    x, y = np.meshgrid(along, across[::-1])
    top = ground(x, y)
    thickness = (top - BOTTOM) / layers

    simulation = flopy.mf6.MFSimulation(sim_ws=folder)
    flopy.mf6.ModflowTdis(simulation)
    flopy.mf6.ModflowIms(
        simulation,
        complexity="moderate",
        linear_acceleration="bicgstab",
        outer_maximum=300,
        inner_maximum=300,
        outer_dvclose=1e-4,
        inner_dvclose=1e-5,
    )
    model = flopy.mf6.ModflowGwf(simulation, modelname="m", newtonoptions="under_relaxation", save_flows=True)
    bottoms = [top - thickness * (layer + 1) for layer in range(layers)]
    flopy.mf6.ModflowGwfdis(
        model, nlay=layers, nrow=columns // 2, ncol=columns, delr=width, delc=width, top=top, botm=bottoms
    )
    flopy.mf6.ModflowGwfic(model, strt=[top] * layers)
    flopy.mf6.ModflowGwfnpf(model, k=CONDUCTIVITY, icelltype=1)

    is_river = y < 100
    # From the middle of a top cell to the ground, and on through the river's bed.
    to_ground = CONDUCTIVITY * width**2 / (thickness / 2)
    to_river = 1 / (1 / to_ground + 1 / (LEAKANCE * width**2))
    stage = 37 + 0.02 * x
    drains = [((0, i, j), top[i, j], to_ground[i, j]) for i, j in np.argwhere(~is_river)]
    river = [((0, i, j), stage[i, j], to_river[i, j], stage[i, j] - 1) for i, j in np.argwhere(is_river)]
    flopy.mf6.ModflowGwfrcha(model, recharge=np.where(is_river, 0, RECHARGE))
    flopy.mf6.ModflowGwfdrn(model, stress_period_data=drains)
    flopy.mf6.ModflowGwfriv(model, stress_period_data=river)
    saved = [("HEAD", "ALL"), ("BUDGET", "ALL")]
    flopy.mf6.ModflowGwfoc(model, head_filerecord="m.hds", budget_filerecord="m.cbc", saverecord=saved)
    simulation.write_simulation(silent=True)

    start = time.perf_counter()
    if not simulation.run_simulation(silent=True)[0]:
        sys.exit("MODFLOW did not converge")
    seconds = time.perf_counter() - start
    deepest = RegularGridInterpolator((along, across), model.output.head().get_data()[-1][::-1].T)
    flows = [-float(model.output.budget().get_data(text=name)[0]["q"].sum()) for name in ("DRN", "RIV")]
    print(json.dumps({"seconds": seconds, "flows": flows, "heads": deepest(points).tolist()}))


if __name__ == "__main__":
    main()
