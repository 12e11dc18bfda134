"""Solve data/analytic/layered-store.toml with MODFLOW 6 on a narrow wedge; print the well's temperature.

The arguments are a folder to work in, and how many times to halve the cells and the steps.
data/analytic/layered-store.csv is what it prints for 2. `mf6` must be on the path.
"""

import sys

import flopy
import numpy as np

HALF_YEAR, MONTHS, PERIODS = 1.578e7, 6, 6
# The rate is that of the quarter that the case has.
RATE, INJECTED, INITIAL = 5e-4, 30.0, 10.0
AQUIFER, CLAY = 1e-4, 1e-10
WATER, ROCK, CONDUCTIVITY, POROSITY = 4.18e6, 2.6e6, 2.4, 0.25
ANGLE = 0.02


def main() -> None:
    folder, fineness = sys.argv[1], 2 ** int(sys.argv[2])
    radii = np.concatenate([np.linspace(0.2, 80, 50 * fineness + 1), np.geomspace(80, 330, 6 * fineness)[1:]])
    # The layers are thinnest where the aquifer meets the clay.
    in_clay = 10 + 30 * np.linspace(1, 0, 8 * fineness + 1) ** 2
    heights = np.concatenate([in_clay, 10 - 10 * np.linspace(0, 1, 4 * fineness + 1)[1:] ** 2])
    rings, layers = len(radii) - 1, len(heights) - 1
    is_aquifer = heights[:-1] <= 10
    corners = [(radius, side * radius * ANGLE / 2) for radius in radii for side in (-1, 1)]
    middles = (radii[:-1] + radii[1:]) / 2
    grid = {
        "nlay": layers,
        "ncpl": rings,
        "nvert": len(corners),
        "top": heights[0],
        "botm": list(heights[1:]),
        "vertices": [(number, x, y) for number, (x, y) in enumerate(corners)],
        "cell2d": [(i, middles[i], 0.0, 4, 2 * i, 2 * i + 1, 2 * i + 3, 2 * i + 2) for i in range(rings)],
    }

    simulation = flopy.mf6.MFSimulation(sim_ws=folder)
    steps = 8 * fineness
    flopy.mf6.ModflowTdis(simulation, nper=PERIODS, perioddata=[(HALF_YEAR, MONTHS * steps, 1)] * PERIODS)
    flow = flopy.mf6.ModflowGwf(simulation, modelname="flow")
    flopy.mf6.ModflowGwfdisv(flow, **grid)
    flopy.mf6.ModflowGwfic(flow, strt=0)
    flopy.mf6.ModflowGwfnpf(flow, k=list(np.where(is_aquifer, AQUIFER, CLAY)), save_specific_discharge=True)
    far = [((layer, rings - 1), 0.0, INITIAL) for layer in range(layers)]
    flopy.mf6.ModflowGwfchd(flow, stress_period_data=far, auxiliary="temperature", pname="far")
    shares = -np.diff(heights) * is_aquifer / 10
    rates = shares * RATE * ANGLE / (np.pi / 2)
    screens = {
        period: [
            ((layer, 0), (-1) ** period * rates[layer], INJECTED) for layer in np.flatnonzero(is_aquifer)
        ]
        for period in range(PERIODS)
    }
    flopy.mf6.ModflowGwfwel(flow, stress_period_data=screens, auxiliary="temperature", pname="well")

    heat = flopy.mf6.ModflowGwe(simulation, modelname="heat")
    flopy.mf6.ModflowGwedisv(heat, **grid)
    flopy.mf6.ModflowGweic(heat, strt=INITIAL)
    flopy.mf6.ModflowGweadv(heat, scheme="central")
    along, across = list(1.0 * is_aquifer), list(0.1 * is_aquifer)
    flopy.mf6.ModflowGwecnd(heat, xt3d_off=True, alh=along, ath1=across, ktw=CONDUCTIVITY, kts=CONDUCTIVITY)
    solid = (ROCK - POROSITY * WATER) / (1 - POROSITY)
    capacities = {"heat_capacity_water": WATER, "heat_capacity_solid": solid}
    flopy.mf6.ModflowGweest(heat, porosity=POROSITY, density_water=1, density_solid=1, **capacities)
    flopy.mf6.ModflowGwessm(heat, sources=[(name, "AUX", "temperature") for name in ("far", "well")])
    saved = [("TEMPERATURE", "FREQUENCY", steps)]
    flopy.mf6.ModflowGweoc(heat, temperature_filerecord="heat.ucn", saverecord=saved)
    flopy.mf6.ModflowGwfgwe(simulation, exgtype="GWF6-GWE6", exgmnamea="flow", exgmnameb="heat")
    for model in (flow, heat):
        solver = flopy.mf6.ModflowIms(
            simulation,
            filename=f"{model.name}.ims",
            linear_acceleration="cg" if model is flow else "bicgstab",
            inner_maximum=1000,
            outer_dvclose=1e-5,
            inner_dvclose=1e-9,
            rcloserecord=1e3,
        )
        simulation.register_ims_package(solver, [model.name])
    simulation.write_simulation(silent=True)
    if not simulation.run_simulation(silent=True)[0]:
        sys.exit("MODFLOW did not converge")

    print("time,temperature")
    for month, found in enumerate(heat.output.temperature().get_alldata()):
        is_drawing = month // MONTHS % 2 == 1
        temperature = shares @ found[:, 0, 0] if is_drawing else INJECTED
        print(f"{(month + 1) * HALF_YEAR / MONTHS:.0f},{temperature:.3f}")


if __name__ == "__main__":
    main()
