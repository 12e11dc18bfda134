//! From a solved round to a loose mesh, and from that to a fitted mesh again.

use ndfm_geometry::{Point, Tensor, spatial_order};
use ndfm_mesh::{CellFacet, Fitted, Group, Lists, Mesh, Nodes};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::loose::{LooseMesh, MOST_FIELDS, Member, MemberKind, Node, Part};
use super::obstacles::{Ramp, ramps};
use crate::error::Round;
use crate::model::{BoundaryKind, Error};
use crate::physics::{TermKind, Terms};

/// Tight rock is weighed as if it dissipated this share of the power, so that its pressures are refined too.
const LEAST_ROCK_SHARE: f64 = 0.02;
/// But by no more than this, beyond which its power may be all round-off.
const MOST_ROCK_WEIGHT: f64 = 1e12;

/// A loose mesh that members are being added to.
struct Builder<'a> {
    round: &'a Round,
    terms: &'a Terms,
    rock_weight: f64,
    /// For each field, those of its boundaries.
    ramps: Vec<Vec<Option<Ramp>>>,
    scales: Vec<f64>,
    kind_of_part: FxHashMap<Part, u32>,
    loose: LooseMesh,
}

impl LooseMesh {
    /// A round's mesh and pressures. No cell will grow larger than the user's.
    pub fn of(round: &Round) -> Result<Self, Error> {
        let terms = &round.discretization.terms;
        let mesh = terms.mesh();
        let scales = scales(round);
        let mut fields = Vec::new();
        for (flow, scale) in round.solved.flows.iter().zip(&scales) {
            fields.push(flow.nodal().into_iter().map(|pressure| scale * pressure).collect());
        }
        let forcings = terms.problem.forcings.iter().zip(&round.discretization.loads);
        let mut builder = Builder {
            round,
            terms,
            rock_weight: rock_weight(round, &fields)?,
            ramps: forcings.map(|(forcing, loads)| ramps(terms, &forcing.boundaries, loads)).collect(),
            scales,
            kind_of_part: FxHashMap::default(),
            loose: Self {
                dimension: mesh.dimension(),
                fields: fields.len(),
                tolerance: terms.layout.tolerance,
                nodes: nodes(mesh, &fields, terms.model().mesh()),
                members: Vec::new(),
                kinds: Vec::new(),
            },
        };
        builder.add_cells()?;
        builder.add_facets()?;
        Ok(builder.loose)
    }

    /// The mesh as it now is, with near nodes and cells numbered alike. `earlier` is the one that it came from.
    pub fn to_fitted(&self, earlier: &Mesh) -> Fitted {
        let mut numbers = vec![u32::MAX; self.nodes.len()];
        let mut positions = Vec::new();
        for node in spatial_order(self.nodes.iter().map(|node| node.position)) {
            if !self.node(node).members.is_empty() {
                numbers[node as usize] = positions.len() as u32;
                positions.push(self.node(node).position);
            }
        }
        let renumbered =
            |member: &Member| -> Nodes { member.nodes.iter().map(|&node| numbers[node as usize]).collect() };
        let lowest = |member: &Member| member.nodes.iter().map(|&node| numbers[node as usize]).min();
        let by_lowest_node =
            self.members.iter().zip(0..).filter_map(|(member, index)| Some((lowest(member)?, index)));

        let mut cells = Lists::default();
        let mut groups: Vec<Group> =
            earlier.groups().iter().map(|group| Group::new(group.tag, group.name.clone())).collect();
        let mut on_fractures = Vec::new();
        for &index in Lists::grouped(positions.len(), by_lowest_node).items() {
            let member = &self.members[index as usize];
            match &self.kind(member).part {
                Part::Rock { groups: own, .. } => {
                    for &group in own {
                        groups[group].cells.push(cells.len() as u32);
                    }
                    cells.push(&renumbered(member));
                }
                Part::Fracture(fracture) => on_fractures.push((*fracture, renumbered(member))),
                Part::Group(group) => groups[*group].facets.push(renumbered(member)),
                Part::Boundary(_) | Part::Interface(_) => {}
            }
        }
        Fitted::along(earlier.remeshed(positions, cells, groups), &on_fractures)
    }
}

/// The factors that give each of an upscaling's fields the same power, so that its weak axis gets nodes too. A lone field keeps
/// its own.
fn scales(round: &Round) -> Vec<f64> {
    let flows = &round.solved.flows;
    let mean = round.power() / flows.len() as f64;
    flows.iter().map(|flow| if flow.power() > 0.0 { (mean / flow.power()).sqrt() } else { 1.0 }).collect()
}

fn nodes(mesh: &Mesh, fields: &[Vec<f64>], coarsest: &Mesh) -> Vec<Node> {
    if coarsest.grid().is_none() {
        // The tree is built here, before the threads need it.
        coarsest.tree();
    }
    let node = |(number, &position): (usize, &Point)| {
        let cell = if coarsest.grid().is_some() { Some(0) } else { coarsest.locate(position) };
        Node {
            position,
            pressures: std::array::from_fn(|field| fields.get(field).map_or(0.0, |field| field[number])),
            spacing: cell.map_or(0.0, |cell| coarsest.cell_bounds(cell).size().length()),
            members: Vec::with_capacity(32),
        }
    };
    mesh.nodes().par_iter().enumerate().map(node).collect()
}

fn rock_weight(round: &Round, fields: &[Vec<f64>]) -> Result<f64, Error> {
    let terms = &round.discretization.terms;
    let mut in_rock = round.power();
    for field in fields {
        for number in terms.numbers(TermKind::FractureFacet) {
            in_rock -= terms.power(terms.term(number), field)?;
        }
    }
    let share = (in_rock / round.power()).max(LEAST_ROCK_SHARE / MOST_ROCK_WEIGHT);
    Ok((LEAST_ROCK_SHARE / share).max(1.0))
}

impl Builder<'_> {
    /// They come first, so each keeps its number.
    fn add_cells(&mut self) -> Result<(), Error> {
        let mesh = self.terms.mesh();
        let mut groups_of = vec![SmallVec::new(); mesh.cells().len()];
        for (index, group) in mesh.groups().iter().enumerate() {
            for &cell in &group.cells {
                groups_of[cell as usize].push(index);
            }
        }
        for (cell, groups) in groups_of.into_iter().enumerate() {
            let material = self.terms.properties.materials.index(cell);
            self.add(Nodes::from_slice(&mesh.cells()[cell]), Part::Rock { material, groups })?;
        }
        Ok(())
    }

    fn add_facets(&mut self) -> Result<(), Error> {
        let mesh = self.terms.mesh();
        for facet in self.terms.layout.fracture_facets() {
            self.add(facet.nodes.clone(), Part::Fracture(self.terms.layout.pieces[facet.piece].fracture))?;
        }
        let loads = &self.round.discretization.loads;
        for (place, &facet) in mesh.boundary().iter().enumerate() {
            let owners = std::array::from_fn(|field| loads.get(field)?.owners[place]);
            self.add(mesh.facet(facet), Part::Boundary(owners))?;
        }
        for (index, group) in mesh.groups().iter().enumerate() {
            for facet in &group.facets {
                self.add(facet.clone(), Part::Group(index))?;
            }
        }
        for cell in 0..mesh.cells().len() as u32 {
            for facet in 0..=mesh.dimension() as u32 {
                let near = CellFacet { cell, facet };
                let Some(far) = mesh.neighbours().across(near) else { continue };
                let kinds = [near, far].map(|side| self.loose.members[side.cell as usize].kind);
                if kinds[0] < kinds[1] {
                    self.add(mesh.facet(near), Part::Interface(kinds))?;
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, nodes: Nodes, part: Part) -> Result<(), Error> {
        if let Some(&kind) = self.kind_of_part.get(&part) {
            self.loose.add_member(nodes, kind);
            return Ok(());
        }
        let kind = self.kind(part.clone(), self.terms.mesh().centre(&nodes))?;
        self.kind_of_part.insert(part.clone(), self.loose.kinds.len() as u32);
        self.loose.kinds.push(kind);
        self.add(nodes, part)
    }

    /// A part's properties, from one of its points.
    fn kind(&self, part: Part, at: Point) -> Result<MemberKind, Error> {
        let mesh = self.terms.mesh();
        let model = self.terms.model();
        let forcings = &self.terms.problem.forcings;
        let mut kind = MemberKind {
            part,
            conductivity: Tensor::ZERO,
            feed: [0.0; MOST_FIELDS],
            held: [None; MOST_FIELDS],
        };
        match kind.part {
            Part::Rock { material, .. } => {
                let material = &self.terms.properties.materials.all[material];
                kind.conductivity =
                    material.permeability_at(mesh, at)? * (self.rock_weight / model.viscosity);
                for (feed, _) in kind.feed.iter_mut().zip(forcings).filter(|(_, forcing)| forcing.sources) {
                    *feed = self.rock_weight * material.source().value.on_mesh(mesh, at);
                }
            }
            Part::Fracture(index) => {
                let pieces = &self.terms.layout.pieces;
                let first = &pieces[pieces.partition_point(|piece| piece.fracture < index)];
                kind.conductivity = Tensor::IDENTITY * self.terms.properties.transmissivity(first, at)?;
            }
            Part::Boundary(owners) => {
                for (field, owner) in owners.into_iter().enumerate() {
                    let Some(owner) = owner else { continue };
                    kind.held[field] =
                        self.ramps[field][owner].map(|ramp| self.scales[field] * ramp.gradient);
                    if let BoundaryKind::Inflow(inflow) = &forcings[field].boundaries[owner].kind {
                        kind.feed[field] = self.rock_weight * inflow.on_mesh(mesh, at);
                    }
                }
            }
            Part::Group(_) | Part::Interface(_) => {}
        }
        Ok(kind)
    }
}
