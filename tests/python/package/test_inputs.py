"""Arrays, functions, maps and meshes."""

import geopandas
import meshio
import ndfm
import numpy as np
import pytest
import shapely
from cases import DRIVE, FITTED, ROOT, box, flow, level
from pytest import approx

ALONG_X = np.array([1.0, 8.0, 2.0, 64.0])
IN_SERIES = 4 / (1 / ALONG_X).sum()
K = np.tile(ALONG_X, (3, 1))
SPELLINGS = [
    K.ravel(),
    K.tolist(),
    K.astype(np.float32),
    K.astype(">f8"),
    K.astype(np.uint8),
    K.astype(np.uint64),
    K.astype(object),
    np.asfortranarray(K),
    np.repeat(K, 2, axis=1)[::-1, ::2],
    np.broadcast_to(ALONG_X, (3, 4)),
    [K, 5],
    [[K, 0], [0, K]],
    np.stack([K, 7 * K], axis=-1),
    K.reshape(-1, 1, 1) * np.eye(2),
]


@pytest.mark.parametrize("permeability", SPELLINGS)
def test_an_array_gives_the_same_in_any_dtype_order_or_stride(permeability):
    assert flow(ndfm.run(box(permeability=permeability))) == approx(IN_SERIES, rel=1e-12)


@pytest.mark.parametrize("cells", [(4, 3), (4, 3, 2)])
@pytest.mark.parametrize("method", [{}, FITTED, FITTED | {"max_unknowns": 400, "bounds": True}])
def test_values_follow_their_cells(cells, method):
    case = box(cells, np.broadcast_to(ALONG_X, cells[::-1]), method=method)
    case["mesh"]["element"] = ["triangle", "tet"][len(cells) - 2]
    slanted = (
        [[0.1, 0.1], [0.9, 0.8]] if len(cells) == 2 else [[0.1, 0.1, 0.1], [0.9, 0.8, 0.1], [0.5, 0.5, 0.9]]
    )
    case["fractures"] = level([slanted], aperture=1e-14, permeability=100)
    assert flow(ndfm.run(case)) == approx(IN_SERIES, rel=1e-6)


@pytest.mark.parametrize("stored", [K, np.asfortranarray(K), K.astype(">f4"), K.astype(np.int16).ravel()])
def test_a_file_of_numpys_is_read_as_the_array(stored):
    np.save("k.npy", stored)
    np.savetxt("k.txt", stored, header="permeability")
    for name in ["k.npy", "k.txt"]:
        assert flow(ndfm.run(box(permeability={"file": name}))) == approx(IN_SERIES, rel=1e-12)


def test_porosity_source_and_an_initial_field_may_be_arrays():
    case = box(transport={"end_time": 1e-9, "steps": 1, "initial": np.ones((3, 4))})
    case["matrix"] |= {"porosity": K / 100, "source": K}
    result = ndfm.run(case)
    assert result.table("breakthrough")["matrix_mass"] == approx([K.mean() / 100], rel=1e-6)
    assert sum(boundary["outflow"] for boundary in result.summary["boundaries"]) == approx(K.mean())


@pytest.mark.parametrize("cells", [(30, 30), (6, 6, 6)])
@pytest.mark.parametrize("method", [{}, FITTED, FITTED | {"max_unknowns": 1500, "bounds": True}])
def test_a_function_gives_what_its_expression_does_in_few_calls(cells, method):
    calls = []

    def rising(x, y, *z):
        assert len(z) == len(cells) - 2
        calls.append(len(x))
        return 1 + x + 2 * y

    def case(field):
        trace = (
            [[0.1, 0.2], [0.9, 0.7]]
            if len(cells) == 2
            else [[0.1, 0.2, 0.3], [0.9, 0.7, 0.2], [0.5, 0.4, 0.9]]
        )
        made = box(
            cells,
            field,
            method=method,
            fractures=level([trace], aperture=field, permeability="10 * aperture"),
        )
        made["matrix"] |= {"source": field}
        made["boundary"] = [{"on": "xmin", "pressure": field}, {"on": "xmax", "inflow": field}]
        return made

    found = ndfm.run(case(rising))
    assert found.pressure == approx(ndfm.run(case("1 + x + 2*y")).pressure, rel=1e-9)
    assert len(calls) < 0.01 * sum(calls)
    assert np.isfinite(found.velocity).all()


LINES = [[[0, 0.3], [1, 0.3]], [[0, 0.6], [0.5, 0.6], [1, 0.6]]]
SHAPES = [shapely.LineString(line) for line in LINES]


@pytest.mark.parametrize(
    "traces",
    [
        LINES,
        np.array([LINES[0], LINES[1][::2]]),
        [np.array(line) for line in LINES],
        SHAPES,
        np.array(SHAPES),
        geopandas.GeoSeries(SHAPES),
    ],
)
def test_traces_come_from_anywhere_with_a_value_for_each(traces):
    assert flow(
        ndfm.run(box(fractures=level(traces, aperture=np.array([1e-3, 3e-3])), method=FITTED))
    ) == approx(5)


def test_a_frame_brings_its_columns_and_its_coordinate_system():
    rows = [None, shapely.MultiLineString(LINES), shapely.LineString([[0, 0.9], [1, 0.9]])]
    frame = geopandas.GeoDataFrame({"mm": [7, 1, 3], "seen": np.datetime64("2020")}, geometry=rows, crs=32632)
    for aperture in [{"column": "mm", "scale": 1e-3}, frame["mm"] / 1e3]:
        with pytest.warns(ndfm.NdfmWarning, match="skipped"):
            assert flow(ndfm.run(box(fractures=level(frame, aperture=aperture), method=FITTED))) == approx(6)
    with pytest.raises(ndfm.InputError, match=r"fractures\.0\.traces.*degrees"):
        ndfm.run(box(fractures=level(frame.set_crs(4326, allow_override=True))))


def test_an_array_of_geometries_brings_its_coordinate_system():
    projected = geopandas.GeoSeries(SHAPES, crs=32632).array
    assert flow(ndfm.run(box(fractures=level(projected), method=FITTED))) == approx(3)
    with pytest.raises(ndfm.InputError, match="degrees"):
        ndfm.run(box(fractures=level(geopandas.GeoSeries(SHAPES, crs=4326).array)))


def test_a_ring_is_a_closed_trace_or_a_polygon_in_space():
    ring = shapely.LinearRing([[0.2, 0.2], [0.6, 0.2], [0.6, 0.5]])
    assert ndfm.run(box(fractures=level(ring), method=FITTED)).summary["fractures"]["measure"] == approx(1.2)
    sheet = shapely.LinearRing([[0, 0, 0.4], [1, 0, 0.4], [1, 1, 0.4], [0, 1, 0.4]])
    assert flow(ndfm.run(box((2, 2, 2), fractures=level(sheet)))) == approx(2)


def test_cell_data_may_be_tensors_in_the_plane():
    mesh = two_layers()
    mesh.cell_data = {"k": [np.tile([[5.0, 0], [0, 7]], (len(block), 1, 1)) for block in mesh.cells]}
    assert flow(ndfm.run(box(mesh=mesh, permeability={"data": "k"}))) == approx(5)


def test_shapely_gives_an_outline_and_polygons_in_space():
    assert flow(ndfm.run(box(mesh={"outline": shapely.box(0, 0, 1, 0.5), "size": 0.2}))) == approx(0.5)
    sheet = shapely.Polygon([[0, 0, 0.4], [1, 0, 0.4], [1, 1, 0.4], [0, 1, 0.4]])
    assert flow(ndfm.run(box((2, 2, 2), fractures=level(sheet)))) == approx(2)


def two_layers():
    points = [[0, 0], [1, 0], [1, 0.5], [0, 0.5], [1, 1], [0, 1]]
    cells = [("line", [[3, 2]]), ("quad", [[0, 1, 2, 3]]), ("triangle", [[3, 2, 4], [3, 5, 4]])]
    return meshio.Mesh(points, cells, cell_data={"k": [[0.0], [2.0], [6.0, 6.0]]})


def test_a_mesh_of_meshios_keeps_its_cells_data_and_sets():
    mesh = two_layers()
    mesh.cell_sets = {"seam": [[0], [], []], "top": [[], [], [0, 1]]}
    for permeability in [{"data": "k"}, np.array([2, 6, 6])]:
        assert flow(ndfm.run(box(mesh=mesh, permeability=permeability))) == approx(4)
    case = box(mesh=mesh, fractures=[{"group": "seam", "aperture": 1, "permeability": 10}])
    case["matrix"]["regions"] = [{"group": "top", "permeability": 3}]
    result = ndfm.run(case)
    assert flow(result) == approx(12)
    assert (result.cells == -1).sum() == 2
    assert {block.type for block in result.to_meshio().cells} == {"quad", "triangle"}


@pytest.mark.parametrize("version", ["gmsh22", "gmsh"])
@pytest.mark.parametrize("binary", [False, True])
def test_a_gmsh_files_own_data_is_read(version, binary):
    mesh = meshio.read(ROOT / "data/tutorial/block.msh")
    heights = [mesh.points[block.data][..., 2].mean(axis=1) for block in mesh.cells]
    mesh.cell_data["k"] = [np.ones_like(z) * 3 for z in heights]
    with np.printoptions(legacy="1.25"):
        meshio.write("block.msh", mesh, version, binary=binary)
    size = np.ptp(mesh.points, axis=0)
    for given in [{"file": "block.msh"}, mesh]:
        assert flow(ndfm.run(box(mesh=given, permeability={"data": "k"}))) == approx(
            3 * size[1] * size[2] / size[0]
        )


def raising(x, y):
    raise KeyError("mine")


LOOP = []
LOOP.append(LOOP)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (box(permeability=K.T), r"matrix\.permeability.*\(4, 3\).*\(3, 4\)"),
        (box(permeability=np.ones(5)), r"matrix\.permeability.*12 cells"),
        (box(permeability=np.where(K > 9, np.nan, K)), r"matrix\.permeability.*NaN for cell 3"),
        (box(permeability=-K), r"matrix\.permeability.*positive"),
        (box(permeability=K + 0j), r"matrix\.permeability.*complex"),
        (box(permeability=np.ma.masked_greater(K, 9)), r"matrix\.permeability.*masked"),
        (box(permeability=raising), r"matrix\.permeability.*mine"),
        (box(permeability=lambda x, y: x[:3]), r"matrix\.permeability.*shape \(3,\)"),
        (box(permeability=lambda x, y: None), r"matrix\.permeability.*object"),
        (box(permeability=lambda x, y: x * np.nan), r"matrix\.permeability.*NaN at"),
        (box(permeability={"data": "k"}), r"matrix\.permeability\.data.*Gmsh"),
        (box(mesh=two_layers(), permeability={"data": "K"}), r"matrix\.permeability\.data.*choose from"),
        (box(permeability=LOOP), r"matrix\.permeability.*nested"),
        (box(fluid={"viscosity": raising}), r"fluid\.viscosity.*a function"),
        (box(fluid={"viscosity": {1}}), r"fluid\.viscosity.*set"),
        (box(fractures=level(np.zeros((2, 2, 3)))), r"fractures\.0\.traces\.0\.0.*2D"),
        (box(fractures=level([[[0, 0], [1, np.nan]]])), r"fractures\.0\.traces\.0\.1\.1.*finite"),
        (box(fractures=level(aperture=[1, 2])), r"fractures\.0\.aperture.*2 values for 1"),
        (box(boundary=[DRIVE[0] | {"presure": 1}]), r"boundary\.0\.presure.*did you mean `pressure`"),
        ("missing.toml", r"missing\.toml"),
        (7, "a dict or the path"),
    ],
)
def test_bad_input_names_its_key(case, words):
    with pytest.raises(ndfm.InputError, match=words) as caught:
        ndfm.run(case)
    assert isinstance(caught.value, ValueError)
