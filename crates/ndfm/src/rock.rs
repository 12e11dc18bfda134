//! Which properties each cell has.

use ndfm_geometry::{Point, Tensor};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::field::Range;
use crate::select::selects_nothing;
use crate::{Error, Field, Item, Mesh, Model, Permeability};

/// The properties that a combination of regions gives, each with the item that set it.
#[derive(Clone)]
pub(crate) struct Material {
    permeability: (Permeability, Item),
    /// The permeability, if it is the same throughout.
    pub uniform: Option<Tensor>,
    pub source: (Field, Item),
    pub porosity: Option<(Field, Item)>,
    pub regions: Vec<usize>,
}

impl Material {
    #[inline]
    pub fn permeability(&self, mesh: &Mesh, at: Point) -> Result<Tensor, Error> {
        self.uniform.map_or_else(|| self.permeability.0.checked(mesh, at, self.permeability.1), Ok)
    }

    fn checked(mut self, mesh: &Mesh) -> Result<Self, Error> {
        let (permeability, item) = &self.permeability;
        self.uniform =
            permeability.is_uniform().then(|| permeability.checked(mesh, Point::ZERO, *item)).transpose()?;
        self.source.0.check_uniform(Range::Finite, self.source.1, "source")?;
        if let Some((porosity, item)) = &self.porosity {
            porosity.check_uniform(Range::Fraction, *item, "porosity")?;
        }
        Ok(self)
    }
}

/// The material of every cell.
pub(crate) struct Rock {
    pub materials: Vec<Material>,
    /// Empty if there are no regions.
    of_cell: Vec<u32>,
}

impl Rock {
    pub fn new(model: &Model, mesh: &Mesh) -> Result<Self, Error> {
        let matrix = Material {
            permeability: (model.permeability.clone(), Item::Matrix),
            uniform: None,
            source: (model.source.clone(), Item::Matrix),
            porosity: model.porosity.clone().map(|porosity| (porosity, Item::Matrix)),
            regions: Vec::new(),
        };
        let mut materials = vec![matrix.checked(mesh)?];
        let mut of_cell = vec![0; if model.regions.is_empty() { 0 } else { mesh.cells().len() }];
        for (index, region) in model.regions.iter().enumerate() {
            let item = Item::Region(index);
            let passes = |cell: &u32| {
                region
                    .condition
                    .as_ref()
                    .is_none_or(|test| test.holds(mesh, mesh.centre(&mesh.cells()[*cell as usize])))
            };
            let cells: Vec<u32> = match &region.group {
                Some(key) => {
                    let groups = key.find(mesh, true).map_err(|fault| item.error("group", fault))?;
                    groups.iter().flat_map(|group| &group.cells).copied().filter(passes).collect()
                }
                None => (0..mesh.cells().len() as u32).into_par_iter().filter(passes).collect(),
            };
            if cells.is_empty() {
                return Err(item.error("where", selects_nothing(mesh, "cell")));
            }
            let (known, mut overlaid) = (materials.len() as u32, FxHashMap::default());
            for cell in cells {
                let below = of_cell[cell as usize];
                if below < known && !overlaid.contains_key(&below) {
                    let mut material = materials[below as usize].clone();
                    material.regions.push(index);
                    material.permeability =
                        region.permeability.clone().map_or(material.permeability, |k| (k, item));
                    material.source = region.source.clone().map_or(material.source, |source| (source, item));
                    material.porosity =
                        region.porosity.clone().map(|porosity| (porosity, item)).or(material.porosity);
                    overlaid.insert(below, materials.len() as u32);
                    materials.push(material.checked(mesh)?);
                }
                of_cell[cell as usize] = overlaid.get(&below).copied().unwrap_or(below);
            }
        }
        Ok(Self { materials, of_cell })
    }

    /// A cell's place in `materials`.
    #[inline]
    pub fn index(&self, cell: usize) -> usize {
        self.of_cell.get(cell).map_or(0, |&material| material as usize)
    }

    #[inline]
    pub fn of(&self, cell: usize) -> &Material {
        &self.materials[self.index(cell)]
    }
}
