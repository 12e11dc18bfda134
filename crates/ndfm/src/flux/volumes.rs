//! The bodies of water, each of one concentration.
//!
//! Most nodes have one: the rock around them. A node on a wall has one for the rock of each side, and one for
//! each branch of fracture that meets there. They trade water through the node's *mixer*: the volume
//! in which their flows meet.

use ndfm_geometry::nearest_in;
use ndfm_mesh::{CellFacet, Lists, Mesh, Nodes};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::layout::Mouth;
use crate::model::Error;
use crate::physics::{Terms, WallLayer};
use crate::space::{Block, Space};

/// Stands for a volume that has not been made yet.
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum VolumeKind {
    Rock,
    Fracture,
    /// A junction or a well. It holds nothing.
    Mixing,
    /// The node itself, where the rock around it lags behind. It holds nothing, and no water passes it.
    Contact,
}

#[derive(Clone, Copy)]
pub(crate) struct Volume {
    pub node: u32,
    pub kind: VolumeKind,
    /// The volume whose concentration drives diffusion at its node: for the rock of a wall, the water that
    /// touches it. Away from walls, the volume itself.
    pub contact: u32,
}

pub(crate) struct Volumes {
    pub all: Vec<Volume>,
    /// For each corner of each cell, end to end.
    of_corners: Vec<u32>,
    /// For each corner of each facet of a fracture.
    pub of_fracture_facets: Vec<Nodes>,
    /// In the network scheme, for each of those the rock of the walls there, if anything diffuses into it.
    pub of_walls: Vec<Nodes>,
    /// For each node, the volume through which its others trade water: a lone fracture's own, if it has one.
    pub mixers: Vec<u32>,
}

impl Volumes {
    /// The water on the two sides of `walls` is kept apart. `layers` has, for each cell, whether diffusion into it lags. It may be empty.
    pub fn new(terms: &Terms, walls: &[CellFacet], layers: &[Option<WallLayer>]) -> Result<Self, Error> {
        let space = &*terms.space;
        let mesh = space.mesh();
        let mut volumes = Self {
            all: Vec::new(),
            of_corners: Vec::new(),
            of_fracture_facets: Vec::new(),
            of_walls: Vec::new(),
            mixers: Vec::new(),
        };
        let layout = &terms.layout;
        let in_middle = |piece| terms.properties.transmissivity(piece, layout.middle(piece));
        volumes.add_fractures(space, &layout.pieces.iter().map(in_middle).collect::<Result<Vec<_>, _>>()?);
        if space.layout.network().is_some() && !layers.is_empty() {
            volumes.add_walls();
        }
        volumes.add_rock(space, walls);
        volumes.add_mixers(space.block(Block::Stores).start as usize);
        for cell in (0..layers.len()).filter(|&cell| layers[cell].is_some()) {
            for volume in Nodes::from(volumes.of_cell(mesh, cell)) {
                let Volume { node, contact, .. } = volumes.all[volume as usize];
                if contact == volume {
                    volumes.all[volume as usize].contact = volumes.add(node, VolumeKind::Contact);
                }
            }
        }
        Ok(volumes)
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// The rock at each corner of a cell.
    pub fn of_cell(&self, mesh: &Mesh, cell: usize) -> &[u32] {
        &self.of_corners[mesh.cells().start(cell)..mesh.cells().start(cell + 1)]
    }

    /// The fracture's at the ends of a mouth.
    pub fn at_mouth(&self, mouth: &Mouth) -> Nodes {
        let mut ends = self.of_fracture_facets[mouth.facet].clone();
        ends.remove(mouth.opposite);
        ends
    }

    /// The mixer at a volume's node.
    pub fn mixer_of(&self, volume: u32) -> u32 {
        self.mixers[self.all[volume as usize].node as usize]
    }

    fn add(&mut self, node: u32, kind: VolumeKind) -> u32 {
        let number = self.all.len() as u32;
        self.all.push(Volume { node, kind, contact: number });
        number
    }

    /// Facets share their volumes along a ridge, unless a third facet meets them there. A dead end then keeps
    /// its water out of the passing flow. Nor do they where the `transmissivities` of their pieces differ, or a narrow channel
    /// would have to flush the wide facets beside it.
    fn add_fractures(&mut self, space: &Space, transmissivities: &[f64]) {
        /// Under the cubic law, the water on the one side is then 1.6 times as fast.
        const UNLIKE: f64 = 2.0;

        let facets = space.layout.fracture_facets();
        let corners = space.mesh().dimension();
        let sorted = |nodes: &[u32]| Nodes::from(ndfm_sorting::distinct(nodes.to_vec()));
        let slot = |facet: usize, node: u32| facet * corners + place_of(node, &facets[facet].nodes);

        let mut on_ridges: FxHashMap<Nodes, Vec<usize>> = FxHashMap::default();
        for (index, facet) in facets.iter().enumerate() {
            for opposite in 0..corners {
                let mut ridge = sorted(&facet.nodes);
                ridge.remove(opposite);
                on_ridges.entry(ridge).or_default().push(index);
            }
        }
        let mut branches = UnionFind::new(facets.len() * corners);
        for (ridge, meeting) in &on_ridges {
            let of_facet = |&facet: &usize| transmissivities[facets[facet].piece];
            if let [first, second] = meeting.iter().map(of_facet).collect::<Vec<_>>()[..]
                && sorted(&facets[meeting[0]].nodes) != sorted(&facets[meeting[1]].nodes)
                && first.max(second) > UNLIKE * first.min(second)
            {
                continue;
            }
            let facets = ndfm_sorting::distinct(
                meeting.iter().map(|&facet| sorted(&facets[facet].nodes)).collect::<Vec<_>>(),
            );
            for &facet in meeting.iter().filter(|_| facets.len() <= 2) {
                for &node in ridge {
                    branches.union(slot(meeting[0], node), slot(facet, node));
                }
            }
        }

        let mut made = vec![NONE; facets.len() * corners];
        for (index, facet) in facets.iter().enumerate() {
            let mut own = Nodes::new();
            for &node in &facet.nodes {
                let branch = branches.find_mut(slot(index, node));
                if made[branch] == NONE {
                    made[branch] = self.add(node, VolumeKind::Fracture);
                }
                own.push(made[branch]);
            }
            self.of_fracture_facets.push(own);
        }
    }

    /// One for each volume so far, all of which are the fractures'.
    fn add_walls(&mut self) {
        let count = self.all.len() as u32;
        for contact in 0..count {
            self.all.push(Volume { node: self.all[contact as usize].node, kind: VolumeKind::Rock, contact });
        }
        self.of_walls = self
            .of_fracture_facets
            .iter()
            .map(|own| own.iter().map(|volume| count + volume).collect())
            .collect();
    }

    /// The cells around a node share their volume unless a wall parts them, or they touch different branches.
    fn add_rock(&mut self, space: &Space, walls: &[CellFacet]) {
        let mesh = space.mesh();
        let cells = mesh.cells();
        let touched = self.branches_touched(space);
        let slot = |cell: u32, node: u32| cells.start(cell as usize) + place_of(node, &cells[cell as usize]);

        let mut is_on_wall = vec![false; mesh.nodes().len()];
        for node in walls.iter().flat_map(|&wall| mesh.facet(wall)) {
            is_on_wall[node as usize] = true;
        }
        let mut sides = UnionFind::new(cells.items().len());
        let mut first_slots = vec![None; mesh.nodes().len()];
        for (place, &node) in
            cells.items().iter().enumerate().filter(|&(_, &node)| !is_on_wall[node as usize])
        {
            sides.union(*first_slots[node as usize].get_or_insert(place), place);
        }
        for (cell, _) in
            (0..).zip(cells.iter()).filter(|(_, nodes)| nodes.iter().any(|&node| is_on_wall[node as usize]))
        {
            for facet in 0..mesh.shape(cell as usize).facets().len() as u32 {
                let side = CellFacet { cell, facet };
                let across = mesh.neighbours().across(side).filter(|_| walls.binary_search(&side).is_err());
                let Some(across) = across else { continue };
                for node in mesh.facet(side) {
                    if touched[slot(cell, node)] == touched[slot(across.cell, node)] {
                        sides.union(slot(cell, node), slot(across.cell, node));
                    }
                }
            }
        }

        let mut made = vec![NONE; cells.items().len()];
        for (place, &node) in cells.items().iter().enumerate() {
            let side = sides.find_mut(place);
            if made[side] == NONE {
                made[side] = self.add(node, VolumeKind::Rock);
                if touched[place] != NONE {
                    self.all[made[side] as usize].contact = touched[place];
                }
            }
            self.of_corners.push(made[side]);
        }
    }

    /// For each corner of each cell, the volume of the facet at that node which is nearest the cell.
    fn branches_touched(&self, space: &Space) -> Vec<u32> {
        let mesh = space.mesh();
        let facets = space.layout.fracture_facets();
        let corners =
            (0..).zip(facets).flat_map(|(index, facet)| facet.nodes.iter().map(move |&node| (node, index)));
        let facets_at = Lists::grouped(mesh.nodes().len(), corners);

        let mut touched = Vec::with_capacity(mesh.cells().items().len());
        for nodes in mesh.cells().iter() {
            let centre = mesh.centre(nodes);
            for &node in nodes {
                let mut branch = NONE;
                let mut least = f64::INFINITY;
                for facet in facets_at[node as usize].iter().map(|&facet| facet as usize) {
                    let distance = nearest_in(&mesh.corners(&facets[facet].nodes), centre).distance(centre);
                    if branch == NONE || distance < least {
                        branch = self.of_fracture_facets[facet][place_of(node, &facets[facet].nodes)];
                        least = distance;
                    }
                }
                touched.push(branch);
            }
        }
        touched
    }

    fn add_mixers(&mut self, node_count: usize) {
        let by_node = Lists::grouped(node_count, self.all.iter().map(|volume| volume.node).zip(0..));
        for (members, node) in by_node.iter().zip(0..) {
            // Fractures were made first, so they lead the list.
            let branches =
                members.partition_point(|&member| self.all[member as usize].kind == VolumeKind::Fracture);
            let mixer = if branches == 1 || members.len() == 1 {
                members[0]
            } else {
                self.add(node, VolumeKind::Mixing)
            };
            for &member in members.iter().filter(|_| branches == 0) {
                self.all[member as usize].contact = mixer;
            }
            self.mixers.push(mixer);
        }
    }
}

fn place_of(node: u32, nodes: &[u32]) -> usize {
    nodes.iter().position(|&other| other == node).expect("the node is one of these")
}
