use ndfm_io::gmsh::Msh;
use ndfm_io::traces::Map;
use ndfm_io::vtk::Grid;
use ndfm_mesh::Mesh;

use super::*;

/// Two squares on a map, with digits that single precision would lose.
const LEGACY: &str = "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 6 float\n\
    500000 6700000.25 0 500001 6700000.25 0 500002 6700000.25 0\n500000 6700001.35 0 500001 6700001.35 0 500002 6700001.35 0\n\
    CELLS 2 10\n4 0 1 4 3\n4 1 2 4 5\nCELL_TYPES 2\n9 8\nCELL_DATA 2\nSCALARS layer int 1\nLOOKUP_TABLE default\n7 3\n\
    FIELD data 1\nk 6 2 float\n1 2 3 4 5 6 1e-60 1e-60 1e-60 0 0 0\n";

const SURFACE: &str = "<?xml version=\"1.0\"?>\n<VTKFile type=\"PolyData\" version=\"0.1\" byte_order=\"LittleEndian\">\n<PolyData>\n\
    <Piece NumberOfPoints=\"7\" NumberOfPolys=\"2\">\n<CellData><DataArray type=\"Float64\" Name=\"width\" format=\"ascii\">1e-3 2e-3</DataArray></CellData>\n\
    <Points><DataArray type=\"Float32\" NumberOfComponents=\"3\" format=\"ascii\">0 0 0 2 0 0 2 0 3 0 0 3 0 1 0 1 1 0 0 1 1</DataArray></Points>\n\
    <Polys><DataArray type=\"Int32\" Name=\"offsets\" format=\"ascii\">4 7</DataArray>\n\
    <DataArray type=\"Int32\" Name=\"connectivity\" format=\"ascii\">0 1 2 3 4 5 6</DataArray></Polys>\n</Piece></PolyData></VTKFile>\n";

#[test]
fn a_mesh_has_its_digits_its_groups_and_its_data() {
    for text in [LEGACY.into(), LEGACY.replace('\n', "\r\n")] {
        let domain = Msh::parse(text.as_bytes()).unwrap().domain().unwrap();
        assert!((domain.mesh.measure() - 2.2).abs() < 1e-8);
        let groups: Vec<_> = domain
            .mesh
            .groups()
            .iter()
            .map(|group| (group.tag, group.name.as_deref(), &group.cells[..]))
            .collect();
        assert_eq!(groups, [(3, Some("layer=3"), &[1][..]), (7, Some("layer=7"), &[0][..])]);
        assert_eq!(
            domain.data.named("k").unwrap().values[..10],
            [1.0, 4.0, 6.0, 4.0, 2.0, 5.0, 6.0, 5.0, 3.0, 1e-60]
        );
    }
}

#[test]
fn surfaces_have_their_columns() {
    let map = read(SURFACE, 3);
    assert_measures(&map, &[6.0, 0.5], 1e-12);
    assert_eq!(numbers(&map, "width"), [1e-3, 2e-3]);
    assert_any_encoding(SURFACE, 3);
    assert_refused(SURFACE, 2, "fractures here are lines");
}

#[test]
fn what_we_write_is_read_and_no_damage_to_it_panics() {
    let mesh = Mesh::cuboid(&[0.0; 3], &[1.0, 2.0, 3.0], &[2, 1, 1]).unwrap();
    let mut bytes = Vec::new();
    Grid::of_mesh(&mesh).cell_data("k", 1, vec![4.0, 5.0]).write(&mut bytes).unwrap();
    let domain = Msh::parse(&bytes).unwrap().domain().unwrap();
    assert_eq!((domain.mesh.cells(), domain.mesh.nodes()), (mesh.cells(), mesh.nodes()));
    assert_eq!(domain.data.named("k").unwrap().values, [4.0, 5.0]);

    for sound in [&bytes[..], LEGACY.as_bytes(), SURFACE.as_bytes()] {
        for place in 0..sound.len() {
            for byte in *b"90-/" {
                let mut damaged = sound.to_vec();
                damaged[place] = byte;
                _ = Msh::parse(&damaged).and_then(|mut msh| msh.domain()?.data.named("k"));
                _ = Map::parse(&damaged, 3, None);
            }
        }
    }
    assert!((0..bytes.len() - 1).all(|length| Msh::parse(&bytes[..length]).is_err()));
}

#[test]
fn what_is_not_read_is_refused_with_its_place() {
    for (sound, damaged, words) in [
        ("4 1 2 4 5", "4 1 2 4 6", "cell 1: it names a point"),
        ("9 8", "9 42", "cell 1: a Polyhedron"),
        ("POINTS 6", "POINTS 4000000000", "cut short"),
        ("CELLS 2 10\n4", "CELLS 2 10\n40", "do not add up"),
        ("k 6 2", "k 12 1", "array `k`"),
    ] {
        let message = Msh::parse(LEGACY.replace(sound, damaged).as_bytes()).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert_refused(&SURFACE.replace("PolyData", "ImageData"), 3, "Clean to Grid");
}
