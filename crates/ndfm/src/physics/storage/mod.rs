//! Where water is stored, and how soon. A cell's capacity is lumped to its nodes, and beside a wall it is lagged.

mod along_walls;
mod blocks;
mod gapes;
mod lag;
mod outside_wells;
mod points_near_walls;
mod thin_layers;
mod wall_layers;
mod wall_stores;

use std::ops;

pub(crate) use along_walls::excess_by_anisotropy;
pub(crate) use blocks::{too_deep_for_blocks, way_out};
use gapes::Gape;
pub(crate) use lag::LaggedCapacities;
use lag::Store;
use ndfm_assembly::element::MAX_NODES;
use ndfm_assembly::{Basis, PerFunction, integrals, quadrature};
pub(crate) use outside_wells::OutsideWells;
pub(crate) use points_near_walls::{points_beside_walls, points_in_kinks};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use thin_layers::thin_layers;
pub(crate) use wall_layers::{WallLayer, WallLayers, depth_of, wall_facets};
use wall_stores::Moved;
pub(crate) use wall_stores::{WallContact, WallStores};

use super::wells::Wells;
use crate::layout::wall_parts::{self, WallPart};
use crate::model::{Error, Item, Range, RockProperty};
use crate::prepare::{Diffusing, TimeRange};
use crate::properties::Properties;
use crate::space::{Attached, Block, Elements};

/// The degree of the rule that finds how much of a cell lies inside a well's ring.
const CORE_DEGREE: usize = 4;

/// Every store of a model on linear elements.
#[derive(Default)]
pub(crate) struct Storage {
    /// Node by node, and then that of each gape.
    pub stores: Vec<Store>,
    /// One for each node that has any, and then one for each gape.
    pub links: Vec<StorageLink>,
    pub gapes: Vec<Gape>,
    /// For each of the mesh's nodes, the share of its rock that no well, shell or wall has taken.
    pub left_to_mesh: Vec<f64>,
    pub moved_to_walls: Vec<Moved>,
}

/// Over an implicit step a node's stores act as one conductance, to a node at their weighted mean pressure.
pub(crate) struct StorageLink {
    /// The node, and the one that stands for its stores.
    pub nodes: [u32; 2],
    /// Their places in [`Storage::stores`].
    pub stores: ops::Range<usize>,
    /// A cell beside it.
    pub cell: u32,
    /// Its place in [`Storage::gapes`], if its one store is that of a gape.
    pub gape: Option<usize>,
}

impl Storage {
    pub(super) fn new(
        properties: &Properties,
        wells: &Wells,
        times: TimeRange,
        attached: &mut Attached,
    ) -> Result<Self, Error> {
        let mut capacities = LaggedCapacities::new(attached.node_count(), times);
        let outside_wells = OutsideWells::new(properties);
        let walls = wall_stores(properties, times)?;
        walls.add_to(&mut capacities, |node| outside_wells.share(node));
        let left_to_mesh = add_rock(&mut capacities, properties, wells, &outside_wells, &walls)?;
        add_fractures(&mut capacities, properties, &outside_wells)?;
        for (well, nodes) in properties.model().wells.iter().zip(&wells.all) {
            capacities.at_once[nodes.node as usize] += well.storage;
            for shell in &nodes.shells {
                capacities.at_once[shell.node as usize] += shell.capacity();
            }
        }
        let mut stores = capacities.into_stores();
        stores.retain(|store| store.delay.is_finite());

        let mesh = properties.mesh();
        let in_cells = mesh.cells().iter().zip(0..);
        let on_fractures =
            properties.layout.fracture_facets().iter().map(|facet| (&facet.nodes[..], facet.cell));
        let mut cell_beside = vec![None; mesh.nodes().len()];
        for (nodes, cell) in in_cells.chain(on_fractures) {
            for &node in nodes {
                cell_beside[node as usize].get_or_insert(cell);
            }
        }
        let mut links = Vec::new();
        let mut add_link = |node: u32, stores, gape| {
            let cell = cell_beside[attached.host(node) as usize].unwrap_or_default();
            links.push(StorageLink { nodes: [node, attached.add(Block::Stores, node)], stores, cell, gape });
        };
        let mut start = 0;
        for own in stores.chunk_by(|a, b| a.node == b.node) {
            add_link(own[0].node, start..start + own.len(), None);
            start += own.len();
        }
        let gapes = Gape::all(properties)?;
        for (place, gape) in gapes.iter().enumerate() {
            let node = gape.parts[0].node;
            add_link(node, stores.len()..stores.len() + 1, Some(place));
            stores.push(Store { node, capacity: gape.usual_capacity, delay: 0.0 });
        }
        Ok(Self { stores, links, gapes, left_to_mesh, moved_to_walls: walls.moved })
    }

    /// The stores whose capacity stays as it is. They come first.
    pub fn plain_stores(&self) -> &[Store] {
        &self.stores[..self.stores.len() - self.gapes.len()]
    }

    /// That of each link, over an implicit step. `factor_of` gives the factor of each for [`Self::stores_of`].
    pub(super) fn conductances(&self, step: f64, factor_of: impl Fn(usize) -> f64) -> Vec<f64> {
        let of_link =
            |(place, link)| self.stores_of(link, factor_of(place)).map(|store| store.conductance(step)).sum();
        self.links.iter().enumerate().map(of_link).collect()
    }

    /// Whether any of a link's stores lags.
    pub fn lags(&self, link: &StorageLink) -> bool {
        self.stores[link.stores.clone()].iter().any(|store| store.delay > 0.0)
    }

    /// Those of a link, under a factor. A gape takes so many times as much as usual. Rock conducts so many times as well, and fills
    /// as much sooner.
    pub fn stores_of(&self, link: &StorageLink, factor: f64) -> impl Iterator<Item = Store> {
        self.stores[link.stores.clone()].iter().map(move |&store| match link.gape {
            Some(_) => Store { capacity: store.capacity * factor, ..store },
            None => Store { delay: store.delay / factor, ..store },
        })
    }
}

/// Each corner's share of a cell's. None if it has none, or if no water gets in or out.
fn capacities_in(properties: &Properties, cell: usize) -> Result<Option<PerFunction<f64>>, Error> {
    let storage = properties.materials.of(cell).field(RockProperty::Storage);
    let Some(storage) = storage.filter(|_| !properties.is_impermeable(cell)) else { return Ok(None) };
    let is_uniform = storage.value.uniform().is_some();
    integrals::source(Basis::Linear, &properties.layout.cell(cell), is_uniform, |at| {
        properties.storage(cell, at)
    })
    .map(Some)
}

/// Those of the network scheme.
fn wall_stores(properties: &Properties, times: TimeRange) -> Result<WallStores, Error> {
    let layout = &properties.layout;
    if layout.network().is_none() || !properties.model().has_permeable_rock() {
        return Ok(WallStores::default());
    }
    let mut whole = vec![0.0; layout.mesh().nodes().len()];
    for (cell, nodes) in layout.mesh().cells().iter().enumerate() {
        for (&node, share) in nodes.iter().zip(capacities_in(properties, cell)?.unwrap_or_default()) {
            whole[node as usize] += share;
        }
    }
    let elements = Elements::linear(layout);
    let mut contacts = Vec::new();
    for part in wall_parts::in_cells(layout).flat_map_iter(WallPart::walls).collect::<Vec<_>>() {
        let capacity = properties.storage(part.cell, layout.cell_centre(part.cell))?;
        if capacity == 0.0 || properties.is_impermeable(part.cell) {
            continue;
        }
        let diffusivity =
            properties.diffusivity(Diffusing::Pressure, part.cell, layout.pieces[part.facet].normal)?;
        let rock = elements.shares_in(part.cell, part.at, 0.0);
        for (owner, share) in elements.shares_on_fracture_at(part.facet, part.at) {
            let part = WallPart { area: share.max(0.0) * part.area, ..part };
            contacts.push(WallContact { part, owner, rock: rock[..].into(), capacity, diffusivity });
        }
    }
    Ok(WallStores::new(&contacts, &whole, times.longest))
}

/// Returns [`Storage::left_to_mesh`].
fn add_rock(
    capacities: &mut LaggedCapacities,
    properties: &Properties,
    wells: &Wells,
    outside_wells: &OutsideWells,
    walls: &WallStores,
) -> Result<Vec<f64>, Error> {
    let mesh = properties.mesh();
    let beside_walls = walls.shares_of_cells(mesh.nodes().len());
    let mut whole = vec![0.0; mesh.nodes().len()];
    let mut left = vec![0.0; mesh.nodes().len()];
    let thin = WallLayers::of_pressure(properties)?;
    let scales = thin.scales(mesh, |cell| mesh.cells()[cell].into());
    let in_cores = in_cores(properties, wells)?;
    let on_fractures: FxHashSet<u32> =
        properties.layout.fracture_facets().iter().flat_map(|facet| facet.nodes.clone()).collect();
    for (cell, nodes) in mesh.cells().iter().enumerate() {
        let Some(shares) = capacities_in(properties, cell)? else { continue };
        // The time that pressure takes to cross the cell, away from a wall.
        let mut crossing_time = 0.0;
        if let Some(layer) = thin.layers[cell] {
            let centre = mesh.centre(nodes);
            let mobility = layer.normal.dot(properties.mobility(cell, centre)? * layer.normal);
            crossing_time = layer.depth.powi(2) * properties.storage(cell, centre)? / mobility;
        }
        for (corner, &node) in nodes.iter().enumerate() {
            // A fracture's walls take water inside a ring too, which the shells know nothing of.
            let taken = in_cores
                .get(&cell)
                .filter(|_| !on_fractures.contains(&node))
                .map_or(0.0, |taken| taken[corner]);
            let scale = scales.of(node);
            let capacity =
                outside_wells.share(node) * (beside_walls[node as usize] * shares[corner] - taken).max(0.0);
            capacities.add(node, capacity, crossing_time * scale * scale);
            whole[node as usize] += shares[corner];
            left[node as usize] += capacity;
        }
    }
    for (node, kept) in walls.shares_left(whole.len()).into_iter().enumerate() {
        left[node] += outside_wells.share(node as u32) * (kept - beside_walls[node]) * whole[node];
    }
    Ok(left
        .into_iter()
        .zip(whole)
        .map(|(left, whole)| if whole > 0.0 { left / whole } else { 1.0 })
        .collect())
}

fn add_fractures(
    capacities: &mut LaggedCapacities,
    properties: &Properties,
    outside_wells: &OutsideWells,
) -> Result<(), Error> {
    let mesh = properties.mesh();
    let mut of_pieces = Vec::with_capacity(properties.layout.pieces.len());
    for piece in &properties.layout.pieces {
        let fracture = properties.fracture(piece);
        let item = Item::Fracture(piece.fracture as usize);
        let mut capacity = 0.0;
        if fracture.storage.uniform() != Some(0.0) {
            for point in quadrature::on_piece(piece, mesh.dimension(), 2) {
                let storage =
                    fracture.storage.checked(mesh, point.position, Range::NotNegative, item, "storage")?;
                capacity += point.weight * storage * properties.aperture(piece, point.position)?;
            }
        }
        of_pieces.push(capacity);
    }
    for facet in properties.layout.fracture_facets() {
        for &node in &facet.nodes {
            capacities.at_once[node as usize] +=
                outside_wells.share(node) * facet.share * of_pieces[facet.piece] / facet.nodes.len() as f64;
        }
    }
    if properties.layout.fitted().is_none() {
        for (piece, capacity) in properties.layout.pieces.iter().zip(of_pieces) {
            let basis =
                properties.layout.cell(piece.cell as usize).at(properties.layout.middle(piece)).values;
            for (&node, value) in mesh.cells()[piece.cell as usize].iter().zip(basis) {
                capacities.at_once[node as usize] += capacity * value;
            }
        }
    }
    Ok(())
}

/// For each cell that reaches inside a well's ring, each corner's capacity there.
fn in_cores(properties: &Properties, wells: &Wells) -> Result<FxHashMap<usize, [f64; MAX_NODES]>, Error> {
    let mesh = properties.mesh();
    let mut taken: FxHashMap<usize, [f64; MAX_NODES]> = FxHashMap::default();
    for core in wells.all.iter().flat_map(|well| &well.cores) {
        let around = core.bounds();
        let mut cells = Vec::new();
        mesh.visit_cells(|bounds| bounds.overlaps(&around), |cell| cells.push(cell));
        for cell in cells {
            for (sample, weight) in properties.layout.cell(cell).quadrature(CORE_DEGREE) {
                if core.contains(sample.position) {
                    let capacity = weight * properties.storage(cell, sample.position)?;
                    for (corner, value) in taken.entry(cell).or_default().iter_mut().zip(sample.values) {
                        *corner += capacity * value;
                    }
                }
            }
        }
    }
    Ok(taken)
}
