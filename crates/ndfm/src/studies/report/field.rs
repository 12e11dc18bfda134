//! Reading the pressure between its nodes, whatever the elements.

use ndfm_assembly::{Cell, Sample};
use ndfm_geometry::{Point, Simplex};

use crate::physics::{Terms, facets_holding};

/// A pressure at every node of the elements.
pub(super) struct PressureField {
    pub at_nodes: Vec<f64>,
    /// For each finite volume, the gradient that its flows imply. Other elements have none.
    slopes: Vec<Point>,
    /// Whether each of the mesh's nodes lies on a fracture. It is empty if the pressure is continuous.
    on_fractures: Vec<bool>,
}

/// The pressure on one facet of a fracture.
#[derive(Clone, Copy, Default)]
pub(super) struct OnFracture {
    /// In 2D the third repeats the second.
    pub corners: [f64; 3],
    /// Along the fracture.
    pub gradient: Point,
}

impl PressureField {
    pub fn new(terms: &Terms, at_nodes: Vec<f64>) -> Self {
        let mut on_fractures = Vec::new();
        if !terms.space.elements.are_continuous() {
            on_fractures.resize(terms.mesh().nodes().len(), false);
            for &node in terms.layout.fracture_facets().iter().flat_map(|facet| &facet.nodes) {
                on_fractures[node as usize] = true;
            }
        }
        let Some(volumes) = terms.space.elements.volumes() else {
            return Self { at_nodes, slopes: Vec::new(), on_fractures };
        };
        // By Gauss's theorem, from the pressures on a volume's faces.
        let mut slopes = vec![Point::ZERO; volumes.all.len()];
        for connection in terms.connections.iter() {
            for arm in &connection.arms {
                let node = arm.node as usize;
                slopes[node] += connection.rise_along(arm, &at_nodes) / volumes.all[node].measure * arm.area;
            }
        }
        Self { at_nodes, slopes, on_fractures }
    }

    /// At a sample of a cell.
    pub fn value(&self, terms: &Terms, cell: usize, sample: &Sample) -> f64 {
        let elements = &terms.space.elements;
        match elements.volumes() {
            Some(volumes) => self.in_volume(terms, volumes.of_cells[cell], sample.position),
            None => elements.value_in(cell, &sample.values, &self.at_nodes),
        }
    }

    pub fn gradient(&self, terms: &Terms, cell: usize, sample: &Sample) -> Point {
        let elements = &terms.space.elements;
        let linear = &sample.values[..terms.mesh().cells()[cell].len()];
        match elements.volumes() {
            Some(volumes) => self.slopes[volumes.of_cells[cell] as usize],
            None => elements.gradient(elements.in_cell(cell), linear, &sample.gradients, &self.at_nodes),
        }
    }

    /// At a point of the mesh, unless that is outside this rank's own cells. On a conduit it is the conduit's.
    pub fn at(&self, terms: &Terms, at: Point) -> Option<f64> {
        /// Round-off leaves a point of a facet with less than this of the opposite corner's function.
        const OFF_FACET: f64 = 1e-6;

        let cell = terms.layout.own_cell_at(at)?;
        let sample = terms.layout.cell(cell).at(at);
        // The search among the fractures is slow, so most points are spared it.
        let mut corners = terms.mesh().cells()[cell].iter().zip(sample.values);
        let may_be_on_fracture = !self.on_fractures.is_empty()
            && corners.all(|(&node, share)| self.on_fractures[node as usize] || share < OFF_FACET);
        let in_conduit = (may_be_on_fracture || terms.layout.network().is_some())
            .then(|| self.in_conduit(terms, at))
            .flatten();
        Some(in_conduit.unwrap_or_else(|| self.value(terms, cell, &sample)))
    }

    /// The pressure of the conduit whose aperture holds a point, if any does.
    pub fn in_conduit(&self, terms: &Terms, at: Point) -> Option<f64> {
        let (facet, linear) = facets_holding(terms, at, |facet| facet.share == 1.0).into_iter().next()?;
        let corners = self.on_fracture(terms, facet).corners;
        Some(linear.iter().zip(corners).map(|(share, pressure)| share * pressure).sum())
    }

    /// On one of [`crate::layout::Layout::fracture_facets`].
    pub fn on_fracture(&self, terms: &Terms, number: usize) -> OnFracture {
        let elements = &terms.space.elements;
        let facet = &terms.layout.fracture_facets()[number];
        let corners = terms.mesh().corners(&facet.nodes);
        let count = corners.len();
        let nodes = elements.along_fracture(number);
        let slopes = Simplex::new(&corners, terms.layout.tolerance).gradients;
        let shown = [0, 1, count - 1];
        if elements.are_continuous() {
            let gradient =
                elements.gradient(nodes, &[1.0 / count as f64; 3][..count], &slopes, &self.at_nodes);
            return OnFracture {
                corners: shown.map(|corner| self.at_nodes[facet.nodes[corner] as usize]),
                gradient,
            };
        }
        let gradient = if elements.have_ridges() {
            let above_own = |&ridge: &u32| self.at_nodes[ridge as usize] - self.at_nodes[nodes[0] as usize];
            let parts = nodes[1..].iter().map(above_own).zip(slopes).map(|(rise, slope)| rise * slope);
            -((count - 1) as f64) * parts.sum::<Point>()
        } else {
            self.slopes[nodes[0] as usize]
        };
        let (centre, mean) = (elements.position(nodes[0]), self.at_nodes[nodes[0] as usize]);
        OnFracture { corners: shown.map(|corner| mean + gradient.dot(corners[corner] - centre)), gradient }
    }

    /// For elements that jump between cells: at each of the mesh's nodes, the mean of the cells around it by their size.
    pub fn averaged_at_corners(&self, terms: &Terms) -> Vec<f64> {
        let mesh = terms.mesh();
        let mut means = vec![0.0; mesh.nodes().len()];
        let mut weights = vec![0.0; mesh.nodes().len()];
        for (number, nodes) in mesh.cells().iter().enumerate() {
            let cell = terms.layout.cell(number);
            let weight = measure_of(&cell).max(f64::MIN_POSITIVE);
            let mut sample = cell.centre();
            for (corner, &node) in nodes.iter().enumerate() {
                sample.position = cell.corners()[corner];
                sample.values = std::array::from_fn(|other| f64::from(other == corner));
                let node = node as usize;
                weights[node] += weight;
                means[node] += weight / weights[node] * (self.value(terms, number, &sample) - means[node]);
            }
        }
        means
    }

    /// The mean over a cell, or the one pressure of the finite volume that it is part of.
    pub fn mean_in(&self, terms: &Terms, number: usize) -> f64 {
        if let Some(volumes) = terms.space.elements.volumes() {
            return self.at_nodes[volumes.of_cells[number] as usize];
        }
        let cell = terms.layout.cell(number);
        let at_centre = self.value(terms, number, &cell.centre());
        let samples = cell.quadrature(terms.space.elements.basis().degree() + 2);
        let above: f64 =
            samples.map(|(sample, weight)| weight * (self.value(terms, number, &sample) - at_centre)).sum();
        at_centre + above / measure_of(&cell).max(f64::MIN_POSITIVE)
    }

    fn in_volume(&self, terms: &Terms, node: u32, at: Point) -> f64 {
        self.at_nodes[node as usize] + self.slopes[node as usize].dot(at - terms.space.position(node))
    }
}

pub(super) fn measure_of(cell: &Cell) -> f64 {
    cell.quadrature(2).map(|(_, weight)| weight).sum()
}
