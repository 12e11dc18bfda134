//! Which properties each cell has.

use ndfm_geometry::{Point, Tensor};
use ndfm_mesh::Mesh;
use rustc_hash::FxHashMap;

use crate::layout::{Layout, select};
use crate::model::{Error, Field, Item, Permeability, Region, RockProperty};
use crate::prepare::Problem;

/// A property, with the region that set it, for error messages.
#[derive(Clone)]
pub(crate) struct Given<T> {
    pub value: T,
    pub by: Item,
}

/// The properties that a combination of regions gives.
#[derive(Clone)]
pub(crate) struct Material {
    pub permeability: Given<Permeability>,
    /// The permeability, if it is the same throughout.
    pub uniform_permeability: Option<Tensor>,
    /// Whether it is the same throughout each cell, at least.
    pub is_constant_in_cells: bool,
    /// In the order of [`RockProperty::ALL`].
    fields: [Option<Given<Field>>; RockProperty::ALL.len()],
    /// The regions that it lies in.
    pub regions: Vec<usize>,
}

impl Material {
    /// Rock that has nothing but a permeability.
    fn new(permeability: Given<Permeability>, mesh: &Mesh) -> Result<Self, Error> {
        let Given { value, by } = &permeability;
        let uniform = value.is_uniform().then(|| value.checked(mesh, Point::ZERO, *by));
        Ok(Self {
            uniform_permeability: uniform.transpose()?,
            is_constant_in_cells: value.is_constant_in_cells(),
            permeability,
            fields: Default::default(),
            regions: Vec::new(),
        })
    }

    /// This material with what a region sets.
    fn overlaid(&self, region: &Region, by: Item, mesh: &Mesh) -> Result<Self, Error> {
        let permeability = match region.permeability.clone() {
            Some(value) => Given { value, by },
            None => self.permeability.clone(),
        };
        let mut fields = self.fields.clone();
        for (property, field) in region.fields() {
            fields[property as usize] = Some(Given { value: field.clone(), by });
        }
        let mut regions = self.regions.clone();
        if let Item::Region(index) = by {
            regions.push(index);
        }
        if let Some(source) = &region.source {
            source.check_schedule(by, "source")?;
        }
        Ok(Self { fields, regions, ..Self::new(permeability, mesh)? })
    }

    pub fn field(&self, property: RockProperty) -> Option<&Given<Field>> {
        self.fields[property as usize].as_ref()
    }

    /// Whether its permeability has narrow parts that the mesh slices.
    pub fn is_sliced(&self) -> bool {
        self.permeability.value.entries().into_iter().any(|field| !field.narrow_parts().is_empty())
    }

    /// Whether it has a property from a certain region.
    pub fn takes(&self, key: &str, from: Item) -> bool {
        let mut with_key = RockProperty::ALL.into_iter().filter(|property| property.key() == key);
        key == "permeability" && self.permeability.by == from
            || with_key.any(|property| self.field(property).is_some_and(|given| given.by == from))
    }

    pub fn source(&self) -> &Given<Field> {
        self.field(RockProperty::Source).expect("the matrix has one, if only 0")
    }

    #[inline]
    pub fn permeability_at(&self, mesh: &Mesh, at: Point) -> Result<Tensor, Error> {
        match self.uniform_permeability {
            Some(tensor) => Ok(tensor),
            None => self.permeability.value.checked(mesh, at, self.permeability.by),
        }
    }

    pub fn has_source(&self) -> bool {
        self.source().value.uniform() != Some(0.0)
    }

    pub fn is_impermeable(&self) -> bool {
        self.permeability.value.is_zero()
    }
}

/// The material of every cell.
pub(crate) struct Materials {
    pub all: Vec<Material>,
    /// Each cell's place in `all`. Empty if there are no regions.
    of_cell: Vec<u32>,
    any_impermeable: bool,
}

impl Materials {
    pub(super) fn new(problem: &Problem, layout: &Layout) -> Result<Self, Error> {
        let Problem { model, demands, .. } = problem;
        let mesh = layout.mesh();
        let bare = Material::new(Given { value: model.permeability.clone(), by: Item::Matrix }, mesh)?;
        let mut all = vec![bare.overlaid(&model.matrix(), Item::Matrix, mesh)?];
        let mut of_cell = vec![0; if model.regions.is_empty() { 0 } else { mesh.cells().len() }];
        for (index, region) in model.regions.iter().enumerate().filter(|(_, region)| !demands.ignore(region))
        {
            let first_new = all.len() as u32;
            // What each material becomes under this region.
            let mut overlaid = FxHashMap::default();
            for cell in select::cells(layout, model.mesh(), region, Item::Region(index))? {
                let below = of_cell[cell as usize];
                // A cell may be listed by several groups.
                if below >= first_new {
                    continue;
                }
                let material = *overlaid.entry(below).or_insert(all.len() as u32);
                if material as usize == all.len() {
                    all.push(all[below as usize].overlaid(region, Item::Region(index), mesh)?);
                }
                of_cell[cell as usize] = material;
            }
        }
        Ok(Self { any_impermeable: all.iter().any(Material::is_impermeable), all, of_cell })
    }

    pub(super) fn with_impermeable_as(&self, permeability: f64, mesh: &Mesh) -> Result<Self, Error> {
        let tight = Region { permeability: Some(permeability.into()), ..Region::default() };
        let mut all = self.all.clone();
        for material in all.iter_mut().filter(|material| material.is_impermeable()) {
            *material = material.overlaid(&tight, Item::Matrix, mesh)?;
        }
        Ok(Self { all, of_cell: self.of_cell.clone(), any_impermeable: false })
    }

    /// A cell's place in `all`.
    #[inline]
    pub fn index(&self, cell: usize) -> usize {
        self.of_cell.get(cell).map_or(0, |&material| material as usize)
    }

    #[inline]
    pub fn any_impermeable(&self) -> bool {
        self.any_impermeable
    }

    #[inline]
    pub fn of(&self, cell: usize) -> &Material {
        &self.all[self.index(cell)]
    }
}
