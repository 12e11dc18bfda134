//! Which properties each cell has.

use ndfm_geometry::{Point, Tensor};
use ndfm_mesh::Mesh;
use rustc_hash::FxHashMap;

use super::{Problem, select};
use crate::model::{Error, Field, Item, Model, Permeability, Range, Region};

/// A property, with the region that set it, for error messages.
#[derive(Clone)]
pub(crate) struct Given<T> {
    pub value: T,
    pub by: Item,
}

/// The properties that a combination of regions gives.
#[derive(Clone)]
pub(crate) struct Material {
    permeability: Given<Permeability>,
    /// The permeability, if it is the same throughout.
    pub uniform_permeability: Option<Tensor>,
    /// Whether it is the same throughout each cell, at least.
    pub is_constant_in_cells: bool,
    pub source: Given<Field>,

    pub storage: Option<Given<Field>>,
    /// The regions that it lies in.
    pub regions: Vec<usize>,
}

impl Material {
    /// The rock outside all regions.
    fn matrix(model: &Model, mesh: &Mesh) -> Result<Self, Error> {
        let by = Item::Matrix;
        let material = Self {
            permeability: Given { value: model.permeability.clone(), by },
            uniform_permeability: None,
            is_constant_in_cells: false,
            source: Given { value: model.source.clone(), by },

            storage: model.storage.clone().map(|value| Given { value, by }),
            regions: Vec::new(),
        };
        material.checked(mesh)
    }

    /// This material with what a region sets.
    fn overlaid(&self, region: &Region, index: usize, mesh: &Mesh) -> Result<Self, Error> {
        let by = Item::Region(index);
        let mut material = self.clone();
        material.regions.push(index);
        if let Some(value) = region.permeability.clone() {
            material.permeability = Given { value, by };
        }
        if let Some(value) = region.source.clone() {
            material.source = Given { value, by };
        }

        if let Some(value) = region.storage.clone() {
            material.storage = Some(Given { value, by });
        }
        material.checked(mesh)
    }

    fn checked(mut self, mesh: &Mesh) -> Result<Self, Error> {
        self.uniform_permeability = None;
        self.is_constant_in_cells = self.permeability.value.is_constant_in_cells();
        if self.permeability.value.is_uniform() {
            self.uniform_permeability = Some(self.permeability_at(mesh, Point::ZERO)?);
        }

        self.source.value.check_schedule(self.source.by, "source")?;

        Ok(self)
    }

    /// Its storage, which is 0 if none is given.
    pub fn storage_at(&self, mesh: &Mesh, at: Point) -> Result<f64, Error> {
        let Some(storage) = &self.storage else { return Ok(0.0) };
        storage.value.checked(mesh, at, Range::NotNegative, storage.by, "storage")
    }

    #[inline]
    pub fn permeability_at(&self, mesh: &Mesh, at: Point) -> Result<Tensor, Error> {
        match self.uniform_permeability {
            Some(tensor) => Ok(tensor),
            None => self.permeability.value.checked(mesh, at, self.permeability.by),
        }
    }

    pub fn has_source(&self) -> bool {
        self.source.value.uniform() != Some(0.0)
    }

    pub fn is_impermeable(&self) -> bool {
        self.permeability.value.is_zero()
    }

    pub fn source_at(&self, mesh: &Mesh, at: Point) -> Result<f64, Error> {
        self.source.value.checked(mesh, at, Range::Finite, self.source.by, "source")
    }
}

/// The material of every cell.
pub(crate) struct Materials {
    pub all: Vec<Material>,
    /// Each cell's place in `all`. Empty if there are no regions.
    of_cell: Vec<u32>,
}

impl Materials {
    pub fn new(problem: &Problem, mesh: &Mesh) -> Result<Self, Error> {
        let model = &problem.model;
        let mut all = vec![Material::matrix(model, mesh)?];
        let mut of_cell = vec![0; if model.regions.is_empty() { 0 } else { mesh.cells().len() }];
        for (index, region) in model.regions.iter().enumerate() {
            let first_new = all.len() as u32;
            // What each material becomes under this region.
            let mut overlaid = FxHashMap::default();
            for cell in select::cells(problem, mesh, region, Item::Region(index))? {
                let below = of_cell[cell as usize];
                // A cell may be listed by several groups.
                if below >= first_new {
                    continue;
                }
                let material = *overlaid.entry(below).or_insert(all.len() as u32);
                if material as usize == all.len() {
                    all.push(all[below as usize].overlaid(region, index, mesh)?);
                }
                of_cell[cell as usize] = material;
            }
        }
        Ok(Self { all, of_cell })
    }

    /// A cell's place in `all`.
    #[inline]
    pub fn index(&self, cell: usize) -> usize {
        self.of_cell.get(cell).map_or(0, |&material| material as usize)
    }

    pub fn any_impermeable(&self) -> bool {
        self.all.iter().any(Material::is_impermeable)
    }

    #[inline]
    pub fn of(&self, cell: usize) -> &Material {
        &self.all[self.index(cell)]
    }
}
