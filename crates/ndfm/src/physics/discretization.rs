//! A problem on one mesh, ready to be solved.

use std::sync::Arc;

use ndfm_geometry::Bounds;
use ndfm_mesh::{Mesh, NetworkMesh};

use super::{Loads, Terms};
use crate::layout::Layout;
use crate::model::{Error, Item, Model, Scheme};
use crate::prepare::Problem;

pub(crate) struct Discretization {
    pub terms: Terms,
    /// Those of each forcing.
    pub loads: Vec<Loads>,
}

impl Discretization {
    /// Lays the fractures on a mesh first.
    pub fn on_mesh(problem: &Arc<Problem>, background: Arc<Mesh>, scheme: Scheme) -> Result<Self, Error> {
        Self::new(problem, &Arc::new(Layout::new(problem, background, scheme)?))
    }

    /// The same with the scheme of the settings. The network scheme's fractures start from a mesh of theirs, if one is given.
    pub fn on_meshes(
        problem: &Arc<Problem>,
        background: Arc<Mesh>,
        network: Option<Arc<NetworkMesh>>,
    ) -> Result<Self, Error> {
        match network {
            Some(network) => {
                Self::new(problem, &Arc::new(Layout::of_network(problem, background, &network)?))
            }
            None => Self::on_mesh(problem, background, problem.settings.scheme),
        }
    }

    pub fn new(problem: &Arc<Problem>, layout: &Arc<Layout>) -> Result<Self, Error> {
        if !problem.model.fractures.is_empty() && !layout.team().any(!layout.pieces.is_empty()) {
            return Err(all_outside(&problem.model, layout.mesh()));
        }
        Self::of(Terms::new(problem, layout)?)
    }

    pub fn of(terms: Terms) -> Result<Self, Error> {
        let mut loads = Vec::new();
        for forcing in &terms.problem.forcings {
            loads.push(Loads::new(&terms, forcing)?);
        }
        Ok(Self { terms, loads })
    }

    /// The most unknowns under any forcing.
    pub fn unknowns(&self) -> usize {
        self.loads.iter().map(Loads::unknowns).max().unwrap_or(0)
    }
}

fn all_outside(model: &Model, mesh: &Mesh) -> Error {
    let around =
        model.fractures.iter().map(|fracture| fracture.figure.bounds()).fold(Bounds::EMPTY, Bounds::union);
    let fractures = around.describe(mesh.dimension());
    let domain = mesh.domain_box().describe(mesh.dimension());
    let fault = format!(
        "all fractures lie outside the domain: they span {fractures}, and the mesh {domain}; \
         give both in the same units and coordinate system"
    );
    Item::Fractures.error("", fault)
}
