"""ndfm reads the shapefiles that pyshp writes, in the coordinate systems that PROJ describes."""

import pyproj
import pytest
import shapefile
from support import DRIVE, box, run


def write_traces(path):
    with shapefile.Writer(path, shapeType=shapefile.POLYLINE) as traces:
        traces.field("NAME", "C")
        traces.field("Width", "N", decimal=3)
        traces.null()
        traces.record("lost", 9)
        traces.line([[[0, 0.1], [1, 0.1]], [[0, 0.2], [0.5, 0.2], [0.5, 0.2], [1, 0.2]]])
        traces.record("två", 0.25)
        traces.line([[[-1, 0.9], [2, 0.9]]])
        traces.record("long", 2)


def test_shapefiles_give_traces_with_attributes_and_an_outline_with_a_hole(tmp_path):
    write_traces(tmp_path / "traces")
    fractures = '[[fractures]]\nfile = "traces.shp"\naperture = { column = "width" }\npermeability = 1\n'
    assert run(tmp_path, box(2, "quad") + DRIVE + fractures)["boundaries"][1]["outflow"] == pytest.approx(3.5)
    with shapefile.Writer(tmp_path / "area", shapeType=shapefile.POLYGON) as area:
        area.field("NAME", "C")
        area.poly(
            [
                [[0, 0], [0, 1], [1, 1], [1, 0], [0, 0]],
                [[0.4, 0.05], [0.6, 0.05], [0.6, 0.5], [0.4, 0.5], [0.4, 0.05]],
            ]
        )
        area.record("site")
    summary = run(tmp_path, '[mesh]\noutline = "area.shp"\nsize = 0.1\n' + DRIVE + fractures)
    assert summary["fractures"]["measure"] == pytest.approx(2.6)
    (tmp_path / "traces.prj").write_text('GEOGCS["GCS_WGS_1984"]')
    assert "degrees" in run(tmp_path, box(2, "quad") + DRIVE + fractures, status=2)


@pytest.mark.parametrize("ending", ["shp", "dbf"])
def test_a_truncated_shapefile_is_refused(tmp_path, ending):
    write_traces(tmp_path / "traces")
    path = tmp_path / f"traces.{ending}"
    path.write_bytes(path.read_bytes()[:-20])
    fractures = '[[fractures]]\nfile = "traces.shp"\naperture = 1\npermeability = 1\n'
    assert f"traces.{ending}" in run(tmp_path, box(2, "quad") + DRIVE + fractures, status=2)


def traces(aperture="1"):
    entry = f'[[fractures]]\nfile = "traces.shp"\naperture = {aperture}\npermeability = 1\n'
    return box(2, "quad") + DRIVE + entry


@pytest.mark.parametrize(
    ("name", "encoding", "cpg", "driver"),
    [
        ("ширина", "cp1251", "ANSI 1251", 0),
        ("ширина", "cp1251", None, 0xC9),
        ("ширина", "cp866", "866\r\n", 0),
        ("ширина", "iso8859-5", "88595", 0),
        ("šířka", "cp1250", "CP1250", 0x57),
        ("宽度", "gbk", "936", 0),
        ("幅", "shift_jis", "SJIS", 0),
        ("Größe", "utf-8", "\ufeffUTF-8", 0),
        ("Größe", "utf-8", None, 0x57),
        ("Größe", "cp1252", None, 0),
    ],
)
@pytest.mark.parametrize(
    ("kind", "written"), [("N", b"0.25"), ("N", b"0,25"), ("F", b"25E-2"), ("C", b"0,25")]
)
def test_an_attribute_is_found_in_any_code_page_and_spelling(
    tmp_path, name, encoding, cpg, driver, kind, written
):
    with shapefile.Writer(tmp_path / "traces", shapeType=shapefile.POLYLINE, encoding=encoding) as file:
        file.field(name, kind, 8)
        file.field("mapped", "D")
        file.field("dip", "N", 8)
        file.line([[[0, 0.1], [1, 0.1]]])
        file.record(77777777, None, 88888888)
    dbf = bytearray((tmp_path / "traces.dbf").read_bytes())
    dbf[29] = driver
    (tmp_path / "traces.dbf").write_bytes(
        dbf.replace(b"7" * 8, written.rjust(8)).replace(b"8" * 8, b"   1.#NA")
    )
    (tmp_path / "traces.cpg").unlink(missing_ok=True)
    if cpg:
        (tmp_path / "traces.cpg").write_text(cpg)
    summary = run(tmp_path, traces(f'{{ column = "{name}" }}'))
    assert summary["boundaries"][1]["outflow"] == pytest.approx(1.25)
    assert bool(summary["warnings"]) == (encoding == "cp1252")
    assert "`dip` holds `1.#NA`" in run(tmp_path, traces('{ column = "dip" }'), status=2)


@pytest.mark.parametrize("version", ["WKT1_ESRI", "WKT1_GDAL", "WKT2_2015", "WKT2_2019"])
@pytest.mark.parametrize("code", ["4326", "6668", "4807", "4326+5773", "3067", "4217", "32633+5773"])
def test_degrees_are_told_as_proj_tells_them(tmp_path, code, version):
    write_traces(tmp_path / "traces")
    crs = pyproj.CRS(f"EPSG:{code}")
    for encoding in ["utf-8-sig", "utf-16"]:
        (tmp_path / "traces.prj").write_text(crs.to_wkt(version, pretty=True), encoding=encoding)
        outcome = run(tmp_path, traces(), status=2 if crs.is_geographic else 0)
        assert ("reproject" in str(outcome)) == crs.is_geographic


def test_esris_older_form_tells_degrees_too(tmp_path):
    write_traces(tmp_path / "traces")
    (tmp_path / "traces.prj").write_text("Projection    GEOGRAPHIC\nDatum         WGS84\nUnits         DD\n")
    assert "reproject" in run(tmp_path, traces(), status=2)
    (tmp_path / "traces.prj").write_text("Projection    UTM\nZone          33\nUnits         METERS\n")
    assert "reproject" not in str(run(tmp_path, traces()))


def test_a_shapefile_is_read_without_a_sound_index_and_is_named_by_its_shp(tmp_path):
    write_traces(tmp_path / "traces")
    assert "give the path of the .shp" in run(tmp_path, traces().replace(".shp", ".dbf"), status=2)
    (tmp_path / "traces.shx").write_bytes(b"")
    summary = run(tmp_path, traces())
    assert summary["fractures"]["measure"] == pytest.approx(3)
    assert ".shx does not match" in summary["warnings"][0]


def wall(y, low=0.0, high=1.0):
    return [[low, y, low], [high, y, low], [high, y, high], [low, y, high], [low, y, low]]


WALLS = box(3, "hex") + DRIVE + '[[fractures]]\nfile = "walls.shp"\naperture = 1\npermeability = 1\n'


def write_walls(path, shape):
    for old in path.parent.glob("walls.*"):
        old.unlink()
    with shapefile.Writer(path) as file:
        file.field("id", "N")
        shape(file)
        file.record(1)


def test_every_part_of_a_patch_or_a_polygon_is_a_fracture(tmp_path):
    a, b, c, d, _ = wall(0.1)
    kinds = [shapefile.TRIANGLE_STRIP, shapefile.TRIANGLE_FAN, shapefile.OUTER_RING, shapefile.FIRST_RING]
    parts = [[a, b, d, c], wall(0.3)[:4], wall(0.6), wall(0.9)]
    halves = [[a, b, c, a], [a, c, d, a]]
    for shape, area in [
        (lambda file: file.multipatch(parts, kinds), 4),
        (lambda file: file.polyz([*halves, wall(0.6), wall(0.9, 0.25, 0.75)]), 2.25),
    ]:
        write_walls(tmp_path / "walls", shape)
        fractures = run(tmp_path, WALLS)["fractures"]
        assert (fractures["count"], fractures["measure"]) == (4, pytest.approx(area))


def test_a_hole_or_a_polygon_without_z_is_refused_in_3d(tmp_path):
    rings = [wall(0.5), wall(0.5, 0.25, 0.75)]
    for shape, cause in [
        (lambda file: file.polyz(rings), "holes"),
        (lambda file: file.polyz(rings[::-1]), "holes"),
        (lambda file: file.multipatch(rings, [shapefile.OUTER_RING, shapefile.INNER_RING]), "holes"),
        (lambda file: file.poly([[[0, 0], [0, 1], [1, 1], [0, 0]]]), "no z"),
    ]:
        write_walls(tmp_path / "walls", shape)
        assert cause in run(tmp_path, WALLS, status=2)
