"""ndfm reads GDAL's GeoPackages, the drawings of ezdxf and Matplotlib, and meshio's surfaces."""

import csv
import math

import ezdxf
import geopandas
import meshio
import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure
from support import DRIVE, box, run

ACROSS = [shapely.LineString([(0, 0.1), (0.5, 0.1), (1, 0.1)]), shapely.LineString([(-1, 0.9), (2, 0.9)])]


def entry(file, aperture="1", more=""):
    return f'[[fractures]]\nfile = "{file}"\naperture = {aperture}\npermeability = 1\n{more}\n'


def measures(folder):
    with (folder / "out/fractures.csv").open() as table:
        return [float(row["measure"]) for row in csv.DictReader(table)]


def test_a_geopackage_gives_traces_with_attributes_and_an_outline(tmp_path):
    path = tmp_path / "site.gpkg"
    traces = {"name": ["lost", "två", "long"], "width": [9, 0.25, 2]}
    geopandas.GeoDataFrame(traces, geometry=[None, *ACROSS], crs=3067).to_file(path, layer="traces")
    area = shapely.box(0, 0, 1, 1).difference(shapely.box(0.4, 0.05, 0.6, 0.5))
    geopandas.GeoDataFrame(geometry=[area], crs=3067).to_file(path, layer="area")
    fractures = entry("site.gpkg", '{ column = "width" }')
    assert run(tmp_path, box(2, "quad") + DRIVE + fractures)["boundaries"][1]["outflow"] == pytest.approx(
        3.25
    )
    run(tmp_path, '[mesh]\noutline = "site.gpkg"\nsize = 0.1\n' + DRIVE + fractures)
    assert measures(tmp_path) == pytest.approx([0.8, 1])

    geopandas.GeoDataFrame(geometry=ACROSS, crs=4326).to_file(path, layer="faults")
    case = box(2, "quad") + DRIVE
    assert "choose one with `layer`" in run(tmp_path, case + entry("site.gpkg"), status=2)
    assert "degrees" in run(tmp_path, case + entry("site.gpkg", more='layer = "faults"'), status=2)
    path.write_bytes(path.read_bytes()[:-5000])
    assert "cut short" in run(tmp_path, case + entry("site.gpkg", more='layer = "traces"'), status=2)


def test_a_geopackage_gives_polygons_in_space(tmp_path):
    dipping = shapely.Polygon([(0, 0, 0.1), (1, 0, 0.1), (1, 0.8, 0.7), (0, 0.8, 0.7)])
    geopandas.GeoDataFrame(geometry=[dipping], crs=3067).to_file(tmp_path / "faults.gpkg")
    summary = run(tmp_path, box(3, "hex") + DRIVE + entry("faults.gpkg"))
    assert summary["boundaries"][1]["outflow"] == pytest.approx(2)


@pytest.mark.parametrize("version", ["R2000", "R2018"])
def test_a_drawings_arcs_splines_and_blocks_lie_where_ezdxf_has_them(tmp_path, version):
    drawing = ezdxf.new(version)
    model = drawing.modelspace()
    on_layer = {"layer": "Klüfte"}
    model.add_lwpolyline([(0.2, 0.5, 0), (0.9, 0.5, 0.7), (1.3, 0.5, 0)], "xyb", dxfattribs=on_layer)
    model.add_arc((-0.9, 0.4), 0.3, 100, 350, dxfattribs=on_layer | {"extrusion": (0, 0, -1)})
    model.add_polyline2d([(0.1, 0.1), (1.4, 0.1), (0.1, 0.3)], close=True, dxfattribs=on_layer)
    model.add_rational_spline(
        [(0, 0), (0.3, 1), (0.8, 0), (1, 0.6), (2, 0.7)], [1, 2, 1, 3, 1], dxfattribs=on_layer
    )
    drawing.blocks.new("joint", base_point=(1, 1)).add_line((1, 1), (2, 1))
    insert = model.add_blockref("joint", (0.5, 0.8), dxfattribs=on_layer | {"rotation": 20, "xscale": 2})
    model.add_line((0, 0), (1, 1), dxfattribs={"layer": "frame"})
    drawing.saveas(tmp_path / "map.dxf")

    run(tmp_path, box(2, "quad") + DRIVE + entry("map.dxf", more='layer = "Klüfte"'))
    entities = [*list(model)[:4], *insert.virtual_entities()]
    curves = [ezdxf.path.make_path(entity) for entity in entities]
    points = [list(curve.flattening(1e-6)) for curve in curves]
    points[3] = list(entities[3].flattening(1e-6))
    lengths = [
        (shapely.LineString([p.xyz for p in line]) & shapely.box(0, 0, 1, 1)).length for line in points
    ]
    assert measures(tmp_path) == pytest.approx(lengths, rel=1e-3)


def test_a_drawings_faces_are_surfaces(tmp_path):
    drawing = ezdxf.new()
    drawing.modelspace().add_3dface([(0, 0, 0.1), (1, 0, 0.1), (1, 0.8, 0.7)])
    drawing.modelspace().add_3dface([(0, 0, 0.1), (1, 0.8, 0.7), (0, 0.8, 0.7)])
    drawing.saveas(tmp_path / "fault.dxf")
    run(tmp_path, box(3, "hex") + DRIVE + entry("fault.dxf"))
    assert measures(tmp_path) == pytest.approx([1])


def test_a_plot_is_read_the_right_way_up(tmp_path):
    figure = Figure(figsize=(1, 1), frameon=False)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(0, 2))
    axes.axis("off")
    axes.plot([0, 0.5, 0.5], [0.2, 0.2, 1.8])
    figure.savefig(tmp_path / "map.svg")
    mesh = "[mesh]\nbox = { min = [0, 0], max = [1, 0.5] }\ncells = [4, 4]\n"
    run(tmp_path, mesh + DRIVE + entry("map.svg", more='scale = "1 / 72"'))
    assert measures(tmp_path) == pytest.approx([0.5 + 0.4])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("fault.stl", {"binary": True}),
        ("fault.stl", {"binary": False}),
        ("fault.ply", {"binary": True}),
        ("fault.ply", {"binary": False}),
        ("fault.obj", {}),
    ],
)
def test_meshios_surfaces_conduct_by_their_width(tmp_path, name, options):
    corners = [(0, 0, 0.1), (0, 0.4, 0.4), (0, 0.8, 0.1)]
    points = np.array(corners + [(1, y, z) for _, y, z in corners])
    triangles = np.array([[0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4]], dtype=np.int32)
    meshio.Mesh(points, {"triangle": triangles}).write(tmp_path / name, **options)
    summary = run(tmp_path, box(3, "hex") + DRIVE + entry(name))
    assert summary["fractures"]["count"] == 1
    assert summary["boundaries"][1]["outflow"] == pytest.approx(1 + 2 * math.hypot(0.4, 0.3))
