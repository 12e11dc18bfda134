//! Leaky boundaries: a thin bed lies between the domain and water of a given pressure.
//!
//! Each node on one has an *outer* node beyond the bed. The rock leaks over the bed's area, and a fracture that ends
//! there leaks through its *mouth*, which is as wide as its aperture.

use std::collections::BTreeMap;

use ndfm_assembly::PerFunction;
use ndfm_geometry::Point;
use ndfm_mesh::CellFacet;
use ndfm_sorting::distinct;
use rustc_hash::{FxHashMap, FxHashSet};

use super::coupling::Coupling;
use crate::layout::select;
use crate::model::{Boundary, Error, Item, Range};
use crate::properties::Properties;
use crate::space::{Attached, Block, Elements, Exchange, FacetPoint, FacetShare};

/// A part of a leaky boundary.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum LeakSite {
    /// One of the mesh's facets.
    Bed(CellFacet),
    /// The ridge opposite one corner of one of [`crate::layout::Layout::fracture_facets`].
    Mouth { facet: usize, opposite: usize },
}

/// One way through a leaky bed.
pub(crate) struct Leak {
    /// From the outer nodes inward.
    pub coupling: Coupling,
    pub site: LeakSite,
    pub part: FacetShare,
    pub boundary: usize,
    /// Whether it leads to rock alone, and so is shut if that is impermeable.
    pub needs_rock: bool,
    /// With linear elements, the part of a mouth's conductance that is left out of the coupling. The fracture's node
    /// there drains its whole share of the bed, and the mouth lies within that share.
    pub covered: f64,
}

/// All the leaky boundaries.
#[derive(Default)]
pub(crate) struct Leakage {
    pub leaks: Vec<Leak>,
    /// The outer node, by the boundary and the node inside.
    pub outer_nodes: BTreeMap<(usize, u32), u32>,
}

impl Leakage {
    pub(super) fn new(
        properties: &Properties,
        elements: &Elements,
        attached: &mut Attached,
    ) -> Result<Self, Error> {
        let boundaries = &properties.problem.forcings[0].boundaries;
        if boundaries.iter().all(|boundary| boundary.leakance.is_none()) {
            return Ok(Self::default());
        }
        let layout = &properties.layout;
        let owners = select::owners(layout, properties.model().mesh(), boundaries, &mut Vec::new())?;
        let mut beds = Vec::new();
        for (&facet, owner) in layout.mesh().boundary().iter().zip(owners) {
            beds.extend(
                owner.filter(|&owner| boundaries[owner].leakance.is_some()).map(|owner| (facet, owner)),
            );
        }

        let mut finder = LeakFinder { properties, elements, boundaries, attached, found: Self::default() };
        finder.add_beds(&beds)?;
        finder.add_mouths(&beds)?;
        let mut leakage = finder.found;
        if elements.basis().is_linear() {
            leakage.count_mouths_once(properties);
        }
        Ok(leakage)
    }

    /// Takes from each mouth what its node's share of the bed stands for already.
    fn count_mouths_once(&mut self, properties: &Properties) {
        // By the outer node. The beds come first in the list.
        let mut spare: FxHashMap<u32, f64> = FxHashMap::default();
        for leak in self.leaks.iter_mut().filter(|leak| leak.is_open(properties)) {
            let of_bed = spare.entry(leak.coupling.nodes[0]).or_default();
            match leak.site {
                LeakSite::Bed(_) => *of_bed += leak.coupling.conductance,
                LeakSite::Mouth { .. } => {
                    leak.covered = leak.coupling.conductance.min(*of_bed);
                    leak.coupling.conductance -= leak.covered;
                    *of_bed -= leak.covered;
                }
            }
        }
    }
}

impl Leak {
    pub fn is_open(&self, properties: &Properties) -> bool {
        !(self.needs_rock && properties.is_impermeable(self.coupling.cell as usize))
    }
}

/// The boundary of each mouth, by its fracture's facet and the corner opposite. Where two boundaries meet, the later one wins.
type MouthsOnBeds = BTreeMap<[usize; 2], usize>;

struct LeakFinder<'a> {
    properties: &'a Properties,
    elements: &'a Elements,
    boundaries: &'a [Boundary],
    attached: &'a mut Attached,
    found: Leakage,
}

impl LeakFinder<'_> {
    /// `beds` has each leaky facet, with its boundary.
    fn add_beds(&mut self, beds: &[(CellFacet, usize)]) -> Result<(), Error> {
        let layout = &self.properties.layout;
        let under_fractures: FxHashSet<CellFacet> =
            layout.fracture_facets().iter().filter_map(|facet| facet.side).collect();
        for &(facet, boundary) in beds {
            let corners = layout.mesh().facet(facet);
            let points = FacetPoint::on(&layout.mesh().corners(&corners), |at| self.leakance(boundary, at))?;
            let inner = self.elements.on_facet(facet, &corners);
            let needs_rock = !under_fractures.contains(&facet);
            for (coupling, part) in self.couplings(boundary, &inner, &points, facet.cell) {
                let site = LeakSite::Bed(facet);
                self.found.leaks.push(Leak { coupling, part, site, boundary, needs_rock, covered: 0.0 });
            }
        }
        Ok(())
    }

    fn add_mouths(&mut self, beds: &[(CellFacet, usize)]) -> Result<(), Error> {
        let properties = self.properties;
        let layout = &properties.layout;
        let mouths =
            if layout.network().is_some() { self.mouths_of_network(beds)? } else { self.fitted_mouths(beds) };
        for ([number, opposite], boundary) in mouths {
            let facet = &layout.fracture_facets()[number];
            let piece = &layout.pieces[facet.piece];
            let per_length =
                |at| Ok(facet.share * properties.mouth(piece, at, self.leakance(boundary, at)?)?);
            let points = FacetPoint::on(&layout.mesh().corners(&facet.ridge(opposite)), per_length)?;
            let inner = self.elements.on_ridge(number, opposite);
            for (coupling, part) in self.couplings(boundary, &inner, &points, facet.cell) {
                let site = LeakSite::Mouth { facet: number, opposite };
                self.found.leaks.push(Leak {
                    coupling,
                    part,
                    site,
                    boundary,
                    needs_rock: false,
                    covered: 0.0,
                });
            }
        }
        Ok(())
    }

    fn fitted_mouths(&self, beds: &[(CellFacet, usize)]) -> MouthsOnBeds {
        let layout = &self.properties.layout;
        let on_beds: FxHashSet<CellFacet> = beds.iter().map(|&(facet, _)| facet).collect();
        let mut boundary_at: FxHashMap<Vec<u32>, usize> = FxHashMap::default();
        for &(facet, boundary) in beds.iter().filter(|_| layout.fitted().is_some()) {
            let corners = layout.mesh().facet(facet);
            for opposite in &corners {
                let ridge = distinct(corners.iter().copied().filter(|corner| corner != opposite));
                let last = boundary_at.entry(ridge).or_default();
                *last = boundary.max(*last);
            }
        }

        let mut mouths = MouthsOnBeds::new();
        // A fracture that lies along the bed leaks through its wall instead.
        let all = layout.fracture_facets().iter().enumerate();
        for (number, facet) in all.filter(|(_, facet)| facet.side.is_none_or(|side| !on_beds.contains(&side)))
        {
            for opposite in 0..facet.nodes.len() {
                let boundary = boundary_at.get(&distinct(facet.ridge(opposite)));
                mouths.extend(boundary.map(|&boundary| ([number, opposite], boundary)));
            }
        }
        mouths
    }

    fn mouths_of_network(&self, beds: &[(CellFacet, usize)]) -> Result<MouthsOnBeds, Error> {
        let mut mouths = MouthsOnBeds::new();
        for &(bed, boundary) in beds {
            for mouth in self.properties.layout.mouths_on(bed) {
                if mouth.is_along {
                    let fault = "the network scheme has no leakage through the wall of a fracture that lies in the boundary; move \
                                 it into the rock, or set scheme = \"fitted\"";
                    return Err(Item::Boundary(boundary).error("leakance", fault));
                }
                let last = mouths.entry([mouth.facet, mouth.opposite]).or_default();
                *last = boundary.max(*last);
            }
        }
        Ok(mouths)
    }

    fn leakance(&self, boundary: usize, at: Point) -> Result<f64, Error> {
        let leakance = self.boundaries[boundary].leakance.as_ref().expect("only leaky boundaries have beds");
        leakance.checked(self.properties.mesh(), at, Range::Positive, Item::Boundary(boundary), "leakance")
    }

    /// Those to the nodes of a facet or a ridge, from their outer nodes.
    fn couplings(
        &mut self,
        boundary: usize,
        inner: &[u32],
        points: &[FacetPoint],
        cell: u32,
    ) -> Vec<(Coupling, FacetShare)> {
        let mut outer = PerFunction::new();
        for &node in inner {
            let entry = self.found.outer_nodes.entry((boundary, node));
            outer.push(*entry.or_insert_with(|| self.attached.add(Block::Outer, node)));
        }
        let mut couplings = Vec::new();
        for exchange in Exchange::over(points, self.elements) {
            let coupling = Coupling::across(&exchange, [&outer, inner], cell);
            couplings.extend(coupling.map(|coupling| (coupling, exchange.part)));
        }
        couplings
    }
}
