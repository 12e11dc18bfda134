//! Thin layers of hexes that are folded by more than their thickness.

use ndfm::{Field, Mesh, MeshParts, Permeability, Point, Scheme, Settings};

use crate::support::*;

/// A bed of 4 × 4 × 4 cells, 1,000 wide and 4 thick.
fn folded() -> Mesh {
    let flat = Mesh::cuboid(&[0.0; 3], &[1000.0, 1000.0, 4.0], &[4; 3]).unwrap();
    let fold = |at: &Point| at.with_z(at.z + 8.0 * (at.x / 200.0).sin() * (at.y / 170.0).cos());
    Mesh::new(3, MeshParts::new(flat.nodes().iter().map(fold).collect(), flat.cells().clone())).unwrap()
}

#[test]
fn their_halves_fill_the_same_bed_when_they_are_split() {
    for times in [1, 2] {
        let model = driven(&folded(), []).halved(times).unwrap();
        assert!(!model.mesh().is_simplicial());
        close(model.mesh().to_simplices().measure(), 4e6, 1e-9);
        close(flow(&model.solve(&Settings::new(Scheme::Fitted)).unwrap()), 4.0, 2e-3);
    }
}

#[test]
fn each_layer_keeps_its_own_values() {
    let mut model = driven(&folded(), []);
    let values = (0..64).map(|cell| 0.1f64.powi(cell / 16)).collect();
    model.permeability = Permeability::Isotropic(Field::per_cell(folded(), values).unwrap());
    assert_eq!(model.check(&Settings::default(), None).unwrap().warning_codes, ["warped_cells"]);
    for times in [0, 1] {
        close(flow(&model.halved(times).unwrap().solve(&Settings::default()).unwrap()), 1.111, 2e-3);
    }
}
