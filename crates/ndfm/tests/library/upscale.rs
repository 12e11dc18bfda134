use ndfm::{Field, Fracture, Mesh, Model, Outline, Permeability, Point, Scheme, Settings, SideConditions};

use crate::support::*;

#[test]
fn fractures_that_span_the_domain_add_their_projectors() {
    // Walls from (0, 0.2) to (0.6, 1), and from (0, 0.75) to (1, 0): lengths 1 and 1.25.
    let walls = [([0.0, 0.2], [0.6, 1.0], 3.0), ([0.0, 0.75], [1.0, 0.0], 8.0)];
    for (mesh, scheme) in all_elements(5).iter().flat_map(|mesh| SCHEMES.map(|scheme| (mesh, scheme))) {
        let d = mesh.dimension();
        let mut model = driven(mesh, walls.map(|(a, b, k)| Fracture::new(wall(d, a, b), 1.0, k)));
        (model.viscosity, model.source) = (1e-3, 5.0.into());
        let found = model.upscale(&Settings::new(scheme), SideConditions::Linear).unwrap();
        for (i, j) in (0..d).flat_map(|i| (0..d).map(move |j| (i, j))) {
            let projector = |n: Point| f64::from(i == j) - n[i] * n[j];
            let exact = f64::from(i == j)
                + 3.0 * projector([0.8, -0.6, 0.0].into())
                + 10.0 * projector([0.6, 0.8, 0.0].into());
            assert!((found.permeability[i][j] - exact).abs() < 1e-10);
        }
        close(found.principal_values[d - 2], 11.0, 1e-10);
        close(found.principal_values[d - 1], 4.0, 1e-10);
        close(found.principal_directions[d - 1][1], 0.8, 1e-9);
    }
}

#[test]
fn uniform_rock_in_any_outline_is_its_own_equivalent() {
    let mesh = Mesh::delaunay(&Outline::new(vec![[5e5, 7e6], [5e5 + 4.0, 7e6], [5e5 + 1.0, 7e6 + 3.0]]), 0.5)
        .unwrap();
    let model = Model::new(
        mesh,
        Permeability::Tensor([[3e-15, 1e-15], [1e-15, 2e-15]].map(|row| row.map(Field::from).into()).into()),
    );
    close(
        model.upscale(&Settings::default(), SideConditions::Linear).unwrap().permeability[0][1],
        1e-15,
        1e-8,
    );
    assert!(
        model.upscale(&Settings::default(), SideConditions::Sealed).unwrap_err().to_string().contains("box")
    );
}

#[test]
fn sealed_sides_give_the_means_of_layered_rock() {
    let mesh = Mesh::cuboid(&[0.0; 3], &[2.0, 3.0, 5.0], &[4, 2, 2]).unwrap();
    let model = Model::new(mesh, Field::new(|p| if p[0] < 1.0 { 1.0 } else { 4.0 }));
    let k = model.upscale(&Settings::default(), SideConditions::Sealed).unwrap().permeability;
    [1.6, 2.5, 2.5].iter().enumerate().for_each(|(axis, &mean)| close(k[axis][axis], mean, 1e-12));
}

#[test]
fn refinement_serves_all_directions_of_a_checkerboard() {
    // Keller's theorem: between sealed sides, two by two squares conduct as the geometric mean.
    let model =
        Model::new(unit_box(2, 4), Field::new(|p| if (p[0] < 0.5) == (p[1] < 0.5) { 1.0 } else { 4.0 }));
    let mut settings = Settings::new(Scheme::Fitted);
    settings.tolerance = Some(2e-3);
    model
        .upscale(&settings, SideConditions::Sealed)
        .unwrap()
        .principal_values
        .iter()
        .for_each(|&k| close(k, 2.0, 2e-3));
}
