//! A model whose mesh is of columns under the ground.

use ndfm_geometry::{Point, point};
use ndfm_mesh::Mesh;

use super::{BoundaryKind, Control, Error, Field, Model, Permeability, Well};

impl Model {
    /// The axis that points up.
    pub(crate) fn up(&self) -> usize {
        self.mesh().dimension() - 1
    }

    /// The pressure of water that stands as high as a point of a mesh.
    pub(crate) fn pressure_of_height(&self, mesh: &Mesh, at: Point) -> f64 {
        self.specific_weight * (at + mesh.origin())[self.up()]
    }

    /// The same on columns that are twice as fine. None unless its mesh has columns.
    pub(crate) fn on_finer_columns(&self) -> Result<Option<Self>, Error> {
        let Some(mesh) = self.mesh().finer_columns().transpose()? else { return Ok(None) };
        let mut finer = self.on_mesh(mesh);
        let mesh = finer.shared_mesh();
        let of_regions = finer.regions.iter_mut().map(|region| &mut region.condition);
        let of_boundaries = finer.boundaries.iter_mut().map(|boundary| &mut boundary.condition);
        for condition in of_regions.chain(of_boundaries).flatten() {
            condition.remake_for(&mesh);
        }
        for field in finer.fields_mut() {
            field.remake_for(&mesh);
        }
        Ok(Some(finer))
    }

    /// The same with its wells, sources and points inside the flat facets that stand for the ground. None unless it has columns.
    pub(crate) fn within_ground(&self) -> Option<Self> {
        let mesh = self.mesh();
        mesh.plan()?;
        let mut model = self.clone();
        for well in &mut model.wells {
            *well = well.cut_at_ground(mesh);
        }
        for position in model.sources.iter_mut().map(|source| &mut source.at).chain(&mut model.points) {
            position[2] = (mesh.onto_facets(point(position) - mesh.origin()) + mesh.origin()).z;
        }
        Some(model)
    }

    fn fields_mut(&mut self) -> Vec<&mut Field> {
        let mut fields = entries_of(&mut self.permeability);
        fields.extend([&mut self.source, &mut self.diffusion, &mut self.retardation]);
        fields.extend([&mut self.dispersivity.along, &mut self.dispersivity.across]);
        let mut optional = vec![&mut self.porosity, &mut self.storage, &mut self.specific_yield];
        optional.extend([&mut self.heat_capacity, &mut self.thermal_conductivity]);
        for region in &mut self.regions {
            fields.extend(region.permeability.iter_mut().flat_map(entries_of));
            fields
                .extend(region.dispersivity.iter_mut().flat_map(|both| [&mut both.along, &mut both.across]));
            optional.extend([&mut region.source, &mut region.diffusion, &mut region.retardation]);
            optional.extend([&mut region.porosity, &mut region.storage, &mut region.specific_yield]);
            optional.extend([&mut region.heat_capacity, &mut region.thermal_conductivity]);
        }
        for fracture in &mut self.fractures {
            fields.extend([&mut fracture.aperture, &mut fracture.permeability, &mut fracture.source]);
            fields.extend([&mut fracture.porosity, &mut fracture.storage]);
            fields.extend([&mut fracture.diffusion, &mut fracture.retardation]);
            optional.push(&mut fracture.normal_permeability);
        }
        for boundary in &mut self.boundaries {
            let (BoundaryKind::Pressure(value) | BoundaryKind::Inflow(value)) = &mut boundary.kind;
            fields.extend([value, &mut boundary.concentration]);
            optional.extend([&mut boundary.leakance, &mut boundary.bed, &mut boundary.temperature]);
            optional.extend([&mut boundary.fixed_concentration, &mut boundary.fixed_temperature]);
        }
        for well in &mut self.wells {
            if let Control::Pressure(pressure) = &mut well.control {
                fields.push(pressure);
            }
        }
        fields.extend(optional.into_iter().flatten());
        fields
    }
}

fn entries_of(permeability: &mut Permeability) -> Vec<&mut Field> {
    match permeability {
        Permeability::Isotropic(field) => vec![field],
        Permeability::Diagonal(fields) => fields.iter_mut().collect(),
        Permeability::Tensor(rows) => rows.iter_mut().flatten().collect(),
    }
}

impl Well {
    /// Without what its two ends have above the top of a mesh of columns, or under its bottom.
    pub(super) fn cut_at_ground(&self, mesh: &Mesh) -> Self {
        let mut well = self.clone();
        if mesh.plan().is_none() || self.path.len() < 2 || self.path.iter().any(|at| at.len() != 3) {
            return well;
        }
        let mut corners: Vec<Point> = self.path.iter().map(|at| point(at) - mesh.origin()).collect();
        for _ in 0..2 {
            corners[0] = entry(mesh, corners[0], corners[1]);
            corners.reverse();
        }
        well.path =
            corners.into_iter().map(|at| (mesh.onto_facets(at) + mesh.origin()).to_array().into()).collect();
        well
    }
}

/// Where the way from an end toward the next corner enters the columns. It is the end itself, if that is not above or under them, or
/// the way never enters.
fn entry(mesh: &Mesh, end: Point, next: Point) -> Point {
    /// The way is sampled at so many places, and then one step is halved until round-off is left.
    const SAMPLES: usize = 200;
    const HALVINGS: usize = 45;

    let is_inside =
        |at: Point| mesh.column_at(at).is_some_and(|[bottom, top]| (bottom..=top).contains(&at.z));
    let mut samples = (0..=SAMPLES).map(|step| end.lerp(next, step as f64 / SAMPLES as f64));
    let Some(mut inside) = samples.find(|&at| is_inside(at)).filter(|_| mesh.column_at(end).is_some()) else {
        return end;
    };
    let mut outside = end;
    for _ in 0..HALVINGS {
        let middle = inside.midpoint(outside);
        if is_inside(middle) {
            inside = middle;
        } else {
            outside = middle;
        }
    }
    inside
}
