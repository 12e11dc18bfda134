//! Laying a model on one rank's subdomain, so that it fits together with its neighbours'.
//!
//! How a cell is split depends only on the cells around it and on the order of nodes, which all subdomains share. So
//! each rank fits its own cells and a halo by itself. At the outside of the halo it lacks cells and may split
//! otherwise, and each further fracture can spread that one layer inward. Neighbours therefore compare the layer around
//! their own cells, and take a deeper halo if it differs.

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use ndfm_mesh::{Membership, Subdomain};
use ndfm_ranks::{Stopped, Team};
use rustc_hash::FxHasher;

use super::{Layout, Ownership};
use crate::model::{Error, Item, Partition, Scheme};
use crate::prepare::Problem;

/// The depths of halo that fitting tries. Even dense networks seldom need more than the first.
const FITTED_DEPTHS: [u32; 4] = [3, 6, 12, 24];
/// Cutting changes no cell. The second layer only keeps the outside of the halo from the first.
const CUT_DEPTHS: [u32; 1] = [2];

/// A node's owner, and its number there.
type Identity = [u32; 2];
const UNKNOWN: Identity = [u32::MAX; 2];

/// The layout on this rank's cells and their halo.
pub(crate) fn on_subdomain(problem: &Problem, partition: &Partition) -> Result<Layout, Error> {
    let given = problem.model.mesh();
    let scheme = problem.settings.scheme;
    let (partition, depths) = match scheme {
        Scheme::Ndfm => (partition.clone(), &CUT_DEPTHS[..]),
        _ => (partition.for_fitting(&problem.network.shapes), &FITTED_DEPTHS[..]),
    };
    for &depth in depths {
        let mut subdomain = partition.subdomain(given, depth);
        if !subdomain.mesh.is_simplicial() && (given.is_simplicial() || problem.splits_into_simplices()) {
            subdomain = subdomain.to_simplices();
        }
        refuse_grading(problem, &subdomain)?;
        let Subdomain { mesh, cells, .. } = subdomain;
        let layout = Layout::new(problem, Arc::new(mesh), scheme)?;
        if let Some(ownership) = agree_with_neighbours(partition.team(), cells, &layout)? {
            return Ok(Layout { ownership, ..layout });
        }
    }
    let fault = "the ranks could not agree on how to split the cells between them; check that all read the same files, or use another number of ranks";
    Err(Item::Fractures.error("", fault))
}

/// Refuses a shape that one rank would refine the mesh for, since several would give another answer.
fn refuse_grading(problem: &Problem, subdomain: &Subdomain) -> Result<(), Error> {
    if problem.settings.scheme != Scheme::Fitted {
        return Ok(());
    }
    let mesh = &subdomain.mesh;
    let coarse = problem.zones.cells_too_coarse(mesh);
    let Some(&(cell, zone)) = coarse.iter().find(|&&(cell, _)| subdomain.cells[cell].layer == 0) else {
        return Ok(());
    };
    let fault = format!(
        "its shape near {} is too fine or too sharp for the cells, and a run on several ranks cannot refine them; \
         use a finer mesh, a simpler shape or one rank",
        mesh.describe(mesh.cell_bounds(cell).centre())
    );
    Err(zone.item.error(zone.key, fault))
}

/// None, on every rank, if any two have split a cell differently.
fn agree_with_neighbours(
    team: &Team,
    cells: Vec<Membership>,
    layout: &Layout,
) -> Result<Option<Ownership>, Stopped> {
    let seam = Seam::new(team, &cells, layout)?;
    if !seam.is_split_alike()? {
        return Ok(None);
    }
    let Some(identities) = seam.identify_nodes()? else { return Ok(None) };

    let mut own_nodes = vec![false; identities.len()];
    let mut ghosts = vec![Vec::new(); team.count()];
    let mut wanted = vec![Vec::new(); team.count()];
    for (node, [owner, number]) in
        identities.into_iter().enumerate().filter(|&(_, identity)| identity != UNKNOWN)
    {
        if owner as usize == team.rank() {
            own_nodes[node] = true;
        } else {
            ghosts[owner as usize].push(node as u32);
            wanted[owner as usize].push(number);
        }
    }
    let shared = team.exchange(wanted)?;
    Ok(Some(Ownership { team: team.clone(), cells, own_nodes, shared, ghosts }))
}

/// The cells on both sides of a subdomain's border. Each range holds the parts of one cell of the given mesh.
struct Seam<'a> {
    team: &'a Team,
    cells: &'a [Membership],
    layout: &'a Layout,
    /// For each rank, its cells that touch ours.
    theirs: Vec<Vec<Range<usize>>>,
    /// For each rank, our cells that touch its own, in the order of its `theirs`.
    ours: Vec<Vec<Range<usize>>>,
}

impl<'a> Seam<'a> {
    fn new(team: &'a Team, cells: &'a [Membership], layout: &'a Layout) -> Result<Self, Stopped> {
        let mut touching = vec![Vec::new(); team.count()];
        for parts in cells.chunk_by(|a, b| a.number == b.number).filter(|parts| parts[0].layer == 1) {
            touching[parts[0].owner as usize].push(parts[0].number);
        }
        let asked_for = team.exchange(touching.clone())?;

        // Both the background's cells and the fitted ones are in the order of the cells that they lie in.
        let first_part = |number: u64| {
            let background = cells.partition_point(|cell| cell.number < number);
            match layout.fitted() {
                Some(fitted) => fitted.parents.partition_point(|&parent| (parent as usize) < background),
                None => background,
            }
        };
        let parts_of = |numbers: &Vec<u64>| {
            numbers.iter().map(|&number| first_part(number)..first_part(number + 1)).collect()
        };
        let theirs = touching.iter().map(parts_of).collect();
        let ours = asked_for.iter().map(parts_of).collect();
        Ok(Self { team, cells, layout, theirs, ours })
    }

    /// Whether every rank has the cells around its own as their owners have them.
    fn is_split_alike(&self) -> Result<bool, Stopped> {
        let Some(fitted) = self.layout.fitted() else { return Ok(true) };
        let mut fractures_on = Vec::new();
        for facet in &fitted.facets {
            for side in [Some(facet.side), facet.across].into_iter().flatten() {
                fractures_on.push((side.cell as usize, side.facet, facet.fracture));
            }
        }
        fractures_on.sort_unstable();

        let fingerprint = |cells: &Vec<Range<usize>>| {
            let mut hasher = FxHasher::default();
            for cell in cells.iter().cloned().flatten() {
                for corner in fitted.mesh.corners(&fitted.mesh.cells()[cell]) {
                    corner.to_array().map(f64::to_bits).hash(&mut hasher);
                }
                let from_here = &fractures_on[fractures_on.partition_point(|&(other, ..)| other < cell)..];
                for (_, facet, fracture) in from_here.iter().take_while(|&&(other, ..)| other == cell) {
                    (facet, fracture).hash(&mut hasher);
                }
            }
            vec![hasher.finish()]
        };
        let by_owners = self.team.exchange(self.ours.iter().map(fingerprint).collect())?;
        let differs = !self.theirs.iter().map(fingerprint).eq(by_owners);
        let is_alike = !self.team.any(differs);
        self.team.roll_call()?;
        Ok(is_alike)
    }

    /// The identity of each node of our cells and of theirs. None, on every rank, if a node has two, as when a barrier
    /// parts it on one rank and not on another.
    fn identify_nodes(&self) -> Result<Option<Vec<Identity>>, Stopped> {
        let mesh = self.layout.mesh();
        let corners = |cells: &[Range<usize>]| -> Vec<u32> {
            cells.iter().cloned().flatten().flat_map(|cell| &mesh.cells()[cell]).copied().collect()
        };
        let mut identities = self.own_identities();
        let mut has_two = false;
        // After one round each rank knows the nodes of its own cells, and in the second it passes those on.
        for _ in 0..2 {
            let known =
                |cells: &Vec<_>| corners(cells).into_iter().map(|node| identities[node as usize]).collect();
            let told: Vec<Vec<Identity>> = self.team.exchange(self.ours.iter().map(known).collect())?;
            for (cells, told) in self.theirs.iter().zip(told) {
                for (node, identity) in
                    corners(cells).into_iter().zip(told).filter(|&(_, told)| told != UNKNOWN)
                {
                    let before = std::mem::replace(&mut identities[node as usize], identity);
                    has_two |= before != UNKNOWN && before != identity;
                }
            }
        }
        let has_two = self.team.any(has_two);
        self.team.roll_call()?;
        Ok((!has_two).then_some(identities))
    }

    /// A node belongs to the lowest rank that has a cell on it.
    fn own_identities(&self) -> Vec<Identity> {
        let mesh = self.layout.mesh();
        let mut lowest = vec![u32::MAX; mesh.nodes().len()];
        for (cell, nodes) in mesh.cells().iter().enumerate() {
            let parent = self.layout.parent(cell);
            for &node in nodes {
                lowest[node as usize] = lowest[node as usize].min(self.cells[parent].owner);
            }
        }
        let rank = self.team.rank() as u32;
        lowest
            .into_iter()
            .zip(0..)
            .map(|(owner, node)| if owner == rank { [rank, node] } else { UNKNOWN })
            .collect()
    }
}
