//! The one list of the weak form's terms, for every kind of element.
//!
//! Assembly, dissipated power, the error's bounds and estimates, and the flows for transport all walk it. They match on
//! [`Term`] without a wildcard, so a new process is a variant here, and the compiler finds each place that lacks it.

use std::ops::Range;
use std::sync::Arc;

use ndfm_assembly::nodal::Quadratic;
use ndfm_geometry::{Point, Tensor};
use ndfm_mesh::{Mesh, Piece};
use petgraph::unionfind::UnionFind;

use super::barriers::{self, Crossing};
use super::contacts;
use super::dilation::Dilation;
use super::leak_off::{self, LeakOff};
use super::leakage::{Leak, LeakSite, Leakage};
use super::saturation::{Openings, Settled};
use super::storage::{Storage, StorageLink};
use super::two_point::{self, Connection};
use super::wells::{Intake, Spoke, Wells};
use crate::layout::{FractureFacet, Layout};
use crate::model::{Error, Model, Scheme, Settings};
use crate::prepare::Problem;
use crate::properties::{self, Properties};
use crate::space::{Attached, Elements, Space};

/// One term of the weak form, on a few nodes.
#[derive(Clone, Copy)]
pub(crate) enum Term<'a> {
    /// ∫ (K/μ) ∇p·∇v over a cell.
    Rock { cell: usize },
    /// Flow through a barrier.
    Barrier(&'a Crossing),
    /// The paper's ∫ (ε k_f/μ) ∇ₜp·∇ₜv, over the pieces of fracture that pass through one cell.
    CutCell(&'a [Piece]),
    /// The same integral over one of [`Layout::fracture_facets`].
    FractureFacet { number: usize, facet: &'a FractureFacet },
    /// Flow between a facet of the network scheme and a cell.
    LeakOff(&'a LeakOff),
    /// Two-point flows between finite volumes, which stand in place of the rock's integrals and the fractures'.
    TwoPoint(&'a Connection),
    /// Flow between a well and the rock or a fracture.
    Well(&'a Spoke),
    /// Flow through a leaky bed.
    Leakage(&'a Leak),
    /// Flow into a node's stores, over one implicit step.
    Storage { link: &'a StorageLink, conductance: f64 },
}

/// The parts of the list.
#[derive(Clone, Copy)]
pub(crate) enum TermKind {
    Rock,
    Barrier,
    CutCell,
    FractureFacet,
    LeakOff,
    TwoPoint,
    Well,
    Leakage,
    Storage,
}

impl TermKind {
    /// In the order of the list.
    const ALL: [Self; 9] = [
        Self::Rock,
        Self::Barrier,
        Self::CutCell,
        Self::FractureFacet,
        Self::LeakOff,
        Self::TwoPoint,
        Self::Well,
        Self::Leakage,
        Self::Storage,
    ];
}

/// What a term conducts through.
#[derive(Clone, Copy)]
pub(crate) enum Role<'a> {
    Rock,
    Barrier,
    Fracture(&'a Piece),
    /// It leads out of the flowing water: through a bed, or into storage.
    Outlet,
}

/// A model's terms over one space. A copy shares all that is large.
#[derive(Clone)]
pub(crate) struct Terms {
    pub problem: Arc<Problem>,
    pub layout: Arc<Layout>,
    pub space: Arc<Space>,
    pub properties: Arc<Properties>,
    pub crossings: Arc<[Crossing]>,
    pub leak_offs: Arc<Vec<LeakOff>>,
    pub connections: Arc<[Connection]>,
    pub wells: Arc<Wells>,
    pub leakage: Arc<Leakage>,
    /// None if the flow is steady.
    pub storage: Option<Arc<Storage>>,
    /// That of each of its links, over one step.
    storage_conductances: Arc<[f64]>,
    /// None if all conducts in full, as saturated rock does.
    pub openings: Option<Arc<Openings>>,
    /// Of a nonlinear flow, once it has been found.
    pub settled: Option<Arc<Settled>>,
    /// If the viscosity varies, the model's own over that in each term. For storage, it is that which the lag sees.
    pub fluidity: Option<Arc<[f64]>>,
    /// None while every aperture and permeability has its usual value.
    pub dilation: Option<Arc<Dilation>>,
}

impl Terms {
    /// On the elements that the settings ask for. Any storage is that of one step over the longest time.
    pub fn new(problem: &Arc<Problem>, layout: &Arc<Layout>) -> Result<Self, Error> {
        let properties = Arc::new(Properties::new(problem, layout)?);
        let elements = match (problem.settings.scheme, problem.settings.nodal_element()) {
            (Scheme::Edfm | Scheme::CellCentred, _) => two_point::elements(&properties)?,
            (Scheme::Mixed, _) => Elements::mixed(layout, &problem.model),
            (Scheme::Ndfm | Scheme::Fitted | Scheme::Network, Some(element)) => {
                Elements::nodal(layout, element)
            }
            (Scheme::Ndfm | Scheme::Fitted | Scheme::Network, None) => Elements::linear(layout),
        };
        properties::prefetch(&properties, &elements);
        Self::on(properties, elements)
    }

    /// The same processes in the mixed method.
    pub fn mixed(&self) -> Result<Self, Error> {
        let mixed = Self::on(self.properties.clone(), Elements::mixed(&self.layout, self.model()))?;
        let openings = self.openings.as_ref().map(|own| own.carried_over(self, &mixed)).transpose()?;
        Ok(Self { openings: openings.map(Arc::new), settled: self.settled.clone(), ..mixed })
    }

    /// The same on quadratic elements. The flow must be steady.
    pub fn quadratic(&self) -> Result<Self, Error> {
        let elements = Elements::nodal(&self.layout, &Quadratic);
        properties::prefetch(&self.properties, &elements);
        Self::on(self.properties.clone(), elements)
    }

    fn on(properties: Arc<Properties>, elements: Elements) -> Result<Self, Error> {
        let times = properties.problem.demands.times;
        let mut attached = Attached::after(&elements);
        let crossings = barriers::crossings(&properties, &elements)?;
        let mut leak_offs = leak_off::all(&properties, &elements)?;
        leak_offs.extend(contacts::mouths(&properties, &elements)?);
        let connections = two_point::connections(&properties, &elements)?;
        let wells = Wells::new(&properties, &elements, &mut attached)?;
        let leakage = Leakage::new(&properties, &elements, &mut attached)?;
        let storage =
            times.map(|times| Storage::new(&properties, &wells, times, &mut attached)).transpose()?;
        let conductances =
            storage.as_ref().zip(times).map(|(storage, times)| storage.conductances(times.longest, |_| 1.0));
        Ok(Self {
            problem: properties.problem.clone(),
            layout: properties.layout.clone(),
            space: Arc::new(Space::new(elements, attached)),
            properties,
            crossings: crossings.into(),
            leak_offs: Arc::new(leak_offs),
            connections: connections.into(),
            wells: Arc::new(wells),
            leakage: Arc::new(leakage),
            storage: storage.map(Arc::new),
            storage_conductances: conductances.unwrap_or_default().into(),
            openings: None,
            settled: None,
            fluidity: None,
            dilation: None,
        })
    }

    /// The same with the storage of an implicit step of another length.
    pub fn with_step(&self, length: f64) -> Self {
        let conductances = self
            .storage
            .as_ref()
            .map(|storage| storage.conductances(length, |link| self.factor_of_stores(link)));
        Self { storage_conductances: conductances.unwrap_or_default().into(), ..self.clone() }
    }

    /// Those of steady flow.
    pub fn without_storage(&self) -> Self {
        Self { storage: None, storage_conductances: Arc::default(), ..self.clone() }
    }

    /// The same with a permeability, for the sake of its pressure, in the rock that has none.
    pub(super) fn with_impermeable_as(&self, permeability: f64) -> Result<Self, Error> {
        let properties = self.properties.with_impermeable_as(permeability)?;
        let leak_offs = Arc::new(leak_off::roughly(&properties, &self.space.elements)?);
        Ok(Self {
            properties: Arc::new(properties),
            leak_offs,
            fluidity: None,
            dilation: None,
            ..self.clone()
        })
    }

    #[inline]
    pub fn mesh(&self) -> &Mesh {
        self.layout.mesh()
    }

    pub fn model(&self) -> &Model {
        &self.problem.model
    }

    pub fn settings(&self) -> &Settings {
        &self.problem.settings
    }

    /// Whether some of the rock conducts nothing.
    pub fn skips_rock(&self) -> bool {
        self.properties.materials.any_impermeable()
    }

    #[inline]
    fn count_of(&self, kind: TermKind) -> usize {
        match kind {
            TermKind::Rock => self.mesh().cells().len(),
            TermKind::Barrier => self.crossings.len(),
            TermKind::CutCell => self.layout.cut_cells().len(),
            TermKind::FractureFacet => self.layout.fracture_facets().len(),
            TermKind::LeakOff => self.leak_offs.len(),
            TermKind::TwoPoint => self.connections.len(),
            TermKind::Well => self.wells.spokes.len(),
            TermKind::Leakage => self.leakage.leaks.len(),
            TermKind::Storage => self.storage_conductances.len(),
        }
    }

    pub fn count(&self) -> usize {
        TermKind::ALL.into_iter().map(|kind| self.count_of(kind)).sum()
    }

    /// The numbers of the terms of one kind. Those of the rock are its cells'.
    pub fn numbers(&self, kind: TermKind) -> Range<usize> {
        let start = TermKind::ALL[..kind as usize].iter().map(|&earlier| self.count_of(earlier)).sum();
        start..start + self.count_of(kind)
    }

    /// The term of a number below [`Self::count`].
    #[inline]
    pub fn term(&self, number: usize) -> Term<'_> {
        // Nearly all are the rock's.
        if number < self.count_of(TermKind::Rock) { Term::Rock { cell: number } } else { self.find(number) }
    }

    fn find(&self, mut number: usize) -> Term<'_> {
        for kind in TermKind::ALL {
            match number.checked_sub(self.count_of(kind)) {
                Some(rest) => number = rest,
                None => return self.term_of(kind, number),
            }
        }
        panic!("there are not so many terms")
    }

    fn term_of(&self, kind: TermKind, number: usize) -> Term<'_> {
        match kind {
            TermKind::Rock => Term::Rock { cell: number },
            TermKind::Barrier => Term::Barrier(&self.crossings[number]),
            TermKind::CutCell => Term::CutCell(&self.layout.pieces[self.layout.cut_cells()[number].clone()]),
            TermKind::FractureFacet => {
                Term::FractureFacet { number, facet: &self.layout.fracture_facets()[number] }
            }
            TermKind::LeakOff => Term::LeakOff(&self.leak_offs[number]),
            TermKind::TwoPoint => Term::TwoPoint(&self.connections[number]),
            TermKind::Well => Term::Well(&self.wells.spokes[number]),
            TermKind::Leakage => Term::Leakage(&self.leakage.leaks[number]),
            TermKind::Storage => {
                let storage = self.storage.as_ref().expect("its conductances come with it");
                Term::Storage { link: &storage.links[number], conductance: self.storage_conductances[number] }
            }
        }
    }

    /// The number of one of these terms, if it is of a kind whose conductance can change.
    pub fn number_of(&self, term: Term) -> Option<usize> {
        let (kind, place) = match term {
            Term::Rock { cell } => (TermKind::Rock, cell),
            Term::FractureFacet { number, .. } => (TermKind::FractureFacet, number),
            Term::Barrier(crossing) => (TermKind::Barrier, self.crossings.element_offset(crossing)?),
            Term::Well(spoke) => (TermKind::Well, self.wells.spokes.element_offset(spoke)?),
            Term::Leakage(leak) => (TermKind::Leakage, self.leakage.leaks.element_offset(leak)?),
            Term::LeakOff(leak_off) => (TermKind::LeakOff, self.leak_offs.element_offset(leak_off)?),
            Term::CutCell(_) | Term::TwoPoint(_) | Term::Storage { .. } => return None,
        };
        Some(self.numbers(kind).start + place)
    }

    /// The share of its conductance that a term has not lost by falling dry. For the rock, it is that which acts sideways.
    pub fn opening(&self, term: Term) -> f64 {
        let opening = |openings: &Arc<Openings>| Some(openings.of_terms[self.number_of(term)?]);
        self.openings.as_ref().and_then(opening).unwrap_or(1.0)
    }

    /// Whether viscosity or pressure has changed any conductance.
    #[inline]
    pub fn has_factors(&self) -> bool {
        self.fluidity.is_some() || self.dilation.is_some()
    }

    /// What those have multiplied the conductance of a term by, given its number.
    #[inline]
    pub fn factor_of(&self, number: usize) -> f64 {
        let by_viscosity = self.fluidity.as_ref().map_or(1.0, |fluidity| fluidity[number]);
        by_viscosity * self.dilation.as_ref().map_or(1.0, |dilation| dilation.of_terms[number])
    }

    /// The same for one of the storage's links, as [`Storage::stores_of`] takes it.
    #[inline]
    pub fn factor_of_stores(&self, link: usize) -> f64 {
        if self.has_factors() { self.factor_of(self.numbers(TermKind::Storage).start + link) } else { 1.0 }
    }

    /// A term's conductance now, over that which the model states.
    pub fn conducting_share(&self, term: Term) -> f64 {
        self.opening(term) * self.number_of(term).map_or(1.0, |number| self.factor_of(number))
    }

    /// The aperture of one of the layout's pieces now, over its usual one.
    pub fn widening(&self, piece: usize) -> f64 {
        self.dilation.as_ref().map_or(1.0, |dilation| dilation.of_apertures[piece])
    }

    /// Whether other terms of the same problem have the very same conductances, their storage aside.
    pub fn conduct_as(&self, other: &Self) -> bool {
        fn is_same<T: ?Sized>(first: &Option<Arc<T>>, second: &Option<Arc<T>>) -> bool {
            let address = |own: &Arc<T>| Arc::as_ptr(own).addr();
            first.as_ref().map(address) == second.as_ref().map(address)
        }
        is_same(&self.openings, &other.openings)
            && is_same(&self.fluidity, &other.fluidity)
            && is_same(&self.dilation, &other.dilation)
    }

    /// K/μ in a cell as it is now.
    #[inline]
    pub fn mobility(&self, cell: usize, at: Point) -> Result<Tensor, Error> {
        Ok(self.opened(cell, self.properties.mobility(cell, at)? * self.factor_of(cell)))
    }

    #[inline]
    pub(super) fn opened(&self, cell: usize, mobility: Tensor) -> Tensor {
        self.openings
            .as_ref()
            .map_or(mobility, |openings| openings.in_rock(cell, mobility, self.model().up()))
    }

    /// The flow out of a well at one place, given the pressure at every node.
    pub fn leaving_by(&self, intake: &Intake, pressure: &[f64]) -> f64 {
        let spokes = self.wells.spokes[intake.spokes.clone()].iter();
        spokes.map(|spoke| self.conducting_share(Term::Well(spoke)) * spoke.coupling.flow(pressure)).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = Term<'_>> {
        (0..self.count()).map(|number| self.term(number))
    }

    /// The nodes that a term couples. One that conducts nothing has none.
    #[inline]
    pub fn nodes<'a>(&'a self, term: Term<'a>) -> &'a [u32] {
        let elements = &self.space.elements;
        match term {
            Term::Rock { .. } | Term::FractureFacet { .. } if elements.volumes().is_some() => &[],
            Term::Rock { cell } if self.properties.is_impermeable(cell) => &[],
            Term::Rock { cell } => elements.in_cell(cell),
            Term::Barrier(crossing) => &crossing.coupling.nodes,
            Term::CutCell(pieces) => elements.in_cell(pieces[0].cell as usize),
            Term::FractureFacet { number, .. } => elements.along_fracture(number),
            Term::LeakOff(leak_off) => &leak_off.coupling.nodes,
            Term::TwoPoint(connection) => &connection.nodes,
            Term::Well(spoke) => &spoke.coupling.nodes,
            Term::Leakage(leak) if !leak.is_open(&self.properties) => &[],
            Term::Leakage(leak) => &leak.coupling.nodes,
            Term::Storage { link, .. } => &link.nodes,
        }
    }

    /// The cell that a term lies in or beside.
    #[inline]
    pub fn cell_of(&self, term: Term) -> usize {
        match term {
            Term::Rock { cell } => cell,
            Term::Barrier(crossing) => crossing.coupling.cell as usize,
            Term::CutCell(pieces) => pieces[0].cell as usize,
            Term::FractureFacet { facet, .. } => facet.cell as usize,
            Term::LeakOff(leak_off) => leak_off.coupling.cell as usize,
            Term::TwoPoint(connection) => connection.arms[0].cell as usize,
            Term::Well(spoke) => spoke.coupling.cell as usize,
            Term::Leakage(leak) => leak.coupling.cell as usize,
            Term::Storage { link, .. } => link.cell as usize,
        }
    }

    /// Adds a term's share of some power to the sites that it lies in, which are those of [`Layout::site_count`].
    pub fn add_to_sites(&self, sites: &mut [f64], term: Term, power: f64) {
        let cell = self.layout.parent(self.cell_of(term));
        let first_facet = self.layout.background.cells().len();
        let piece = match term {
            _ if self.layout.network().is_none() => None,
            Term::LeakOff(leak_off) => Some((leak_off.facet, 0.5)),
            Term::FractureFacet { number, .. } => Some((number, 1.0)),
            Term::Well(spoke) => spoke.piece.map(|piece| (piece, 1.0)),
            Term::Leakage(Leak { site: LeakSite::Mouth { facet, .. }, .. }) => Some((*facet, 1.0)),
            _ => None,
        };
        match piece {
            Some((facet, share)) => {
                sites[first_facet + facet] += share * power;
                sites[cell] += (1.0 - share) * power;
            }
            None => sites[cell] += power,
        }
    }

    #[inline]
    pub fn role<'a>(&'a self, term: Term<'a>) -> Role<'a> {
        let pieces = &self.layout.pieces;
        match term {
            Term::Rock { .. } | Term::LeakOff(_) => Role::Rock,
            Term::Barrier(_) => Role::Barrier,
            Term::CutCell(pieces) => Role::Fracture(&pieces[0]),
            Term::FractureFacet { facet, .. } => Role::Fracture(&pieces[facet.piece]),
            Term::TwoPoint(connection) => {
                connection.arms[0].piece.map_or(Role::Rock, |piece| Role::Fracture(&pieces[piece]))
            }
            Term::Well(spoke) => spoke.piece.map_or(Role::Rock, |piece| Role::Fracture(&pieces[piece])),
            Term::Leakage(_) | Term::Storage { .. } => Role::Outlet,
        }
    }

    /// For each node, one that stands for all those which some of the terms connect it to.
    pub fn parts<'a>(&'a self, connecting: impl IntoIterator<Item = Term<'a>>) -> Vec<u32> {
        let mut parts = UnionFind::new(self.space.node_count());
        for term in connecting {
            for pair in self.nodes(term).windows(2) {
                parts.union(pair[0], pair[1]);
            }
        }
        parts.into_labeling()
    }
}
