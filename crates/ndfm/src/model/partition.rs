use std::sync::Arc;

use ndfm_geometry::{Bounds, FractureShape};
use ndfm_mesh::{Blocks, Mesh, Subdomain};
use ndfm_ranks::Team;

use super::{Error, Item};

/// How a model's cells are divided among the ranks of a [`Team`].
///
/// Every rank states the same model and settings, and makes the same calls. Each then meshes, fits and assembles only
/// its own cells and a halo around them. Summaries are of the whole, and fields are of the rank's own cells.
#[derive(Clone)]
pub struct Partition {
    team: Team,
    layout: Sharing,
}

#[derive(Clone)]
enum Sharing {
    /// Of a box that is made a block at a time.
    Blocks { blocks: Blocks, domain: Bounds, cells: f64 },
    /// The rank of each cell of the model's mesh.
    Owners(Arc<[u32]>),
}

impl Partition {
    /// Divides a box into so many cells along each axis, of which no rank makes all. The model's mesh is `outline`: the
    /// same box in a single cell, or in that cell's simplices if simplices are wanted.
    pub fn of_box(team: Team, outline: &Mesh, cells: &[usize]) -> Result<Self, Error> {
        if outline.grid().is_none() || cells.len() != outline.dimension() {
            return Err(Item::Mesh.error("cells", "give a box, and a number of cells for each of its axes"));
        }
        let blocks = Blocks::new(outline, cells, team.count())
            .map_err(|error| Item::Mesh.error("cells", error.to_string()))?;
        let cells = cells.iter().map(|&count| count as f64).product();
        Ok(Self { team, layout: Sharing::Blocks { blocks, domain: outline.domain_box(), cells } })
    }

    /// Gives each cell of the model's mesh to the rank that `owners` names.
    pub fn of_cells(team: Team, owners: Vec<u32>) -> Result<Self, Error> {
        if !ndfm_sorting::distinct(owners.iter().copied()).into_iter().eq(0..team.count() as u32) {
            let fault =
                format!("each of the {} ranks needs some of its cells; use fewer ranks", team.count());
            return Err(Item::Mesh.error("", fault));
        }
        Ok(Self { team, layout: Sharing::Owners(owners.into()) })
    }

    /// The ranks.
    pub fn team(&self) -> &Team {
        &self.team
    }

    pub(super) fn validate(&self, mesh: &Mesh) -> Result<(), Error> {
        let fits = match &self.layout {
            Sharing::Blocks { domain, .. } => mesh.grid().is_some() && mesh.domain_box() == *domain,
            Sharing::Owners(owners) => owners.len() == mesh.cells().len(),
        };
        if !fits {
            return Err(Item::Mesh.error("", "the partition is of another mesh; make it for the model's"));
        }
        Ok(())
    }

    /// The box's cells, which its outline does not tell.
    pub(super) fn blocks(&self) -> Option<&Blocks> {
        match &self.layout {
            Sharing::Blocks { blocks, .. } => Some(blocks),
            Sharing::Owners(_) => None,
        }
    }

    /// About the nodes that each rank has of the model's mesh.
    pub(crate) fn nodes_per_rank(&self, mesh: &Mesh) -> f64 {
        let nodes = match &self.layout {
            Sharing::Blocks { cells, .. } => *cells,
            Sharing::Owners(_) => mesh.nodes().len() as f64,
        };
        nodes / self.team.count() as f64
    }

    /// The same, but with a box's blocks sized for the work that fitting them to some shapes will add.
    pub(crate) fn for_fitting(&self, shapes: &[FractureShape]) -> Self {
        let mut partition = self.clone();
        if let Sharing::Blocks { blocks, .. } = &mut partition.layout {
            *blocks = blocks.for_fitting(shapes);
        }
        partition
    }

    /// This rank's cells of the model's mesh, with a halo of `depth` layers.
    pub(crate) fn subdomain(&self, mesh: &Mesh, depth: u32) -> Subdomain {
        match &self.layout {
            Sharing::Blocks { blocks, .. } => blocks.subdomain(self.team.rank(), depth),
            Sharing::Owners(owners) => mesh.subdomain(owners, self.team.rank(), depth),
        }
    }
}
