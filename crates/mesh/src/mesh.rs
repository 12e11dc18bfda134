use std::sync::{Arc, OnceLock};

use ndfm_geometry::{Bounds, Point, Simplex, Tree};
use smallvec::SmallVec;

use crate::bulges::Bulges;
use crate::columns::Columns;
use crate::{Grid, Lists, Neighbours, Shape, split};

/// The nodes of a facet or a simplex.
pub type Nodes = SmallVec<[u32; 4]>;
/// The positions of a cell's nodes.
pub type Corners = SmallVec<[Point; 8]>;

/// One facet of one cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellFacet {
    /// The cell.
    pub cell: u32,
    /// The facet's place in [`Shape::facets`].
    pub facet: u32,
}

/// A named set of cells or of facets, such as a physical group of Gmsh.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Group {
    /// Its number.
    pub tag: i64,
    /// Its name, if it has one.
    pub name: Option<String>,
    /// Its cells, if it is a group of cells.
    pub cells: Vec<u32>,
    /// The nodes of its facets, if it is a group of facets.
    pub facets: Vec<Nodes>,
}

impl Group {
    /// A group without members.
    pub fn new(tag: i64, name: Option<String>) -> Self {
        Self { tag, name, ..Self::default() }
    }

    fn describe(&self) -> String {
        let name = self.name.as_ref().map_or(String::new(), |name| format!(" \"{name}\""));
        if self.cells.is_empty() {
            format!("{}{name} ({} facets)", self.tag, self.facets.len())
        } else {
            format!("{}{name} ({} cells)", self.tag, self.cells.len())
        }
    }
}

/// A conforming mesh in 2D or 3D. It has at least one cell, and every node belongs to one, or to [`Self::embedded`].
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) dimension: usize,
    pub(crate) origin: Point,
    pub(crate) bounds: Bounds,
    pub(crate) nodes: Vec<Point>,
    pub(crate) cells: Lists,
    pub(crate) groups: Vec<Group>,
    pub(crate) embedded: Lists,
    pub(crate) grid: Option<Grid>,
    /// How far the few digits of a file may have moved a node; 0 if they are exact.
    pub(crate) rounding: f64,
    pub(crate) bulges: Bulges,
    pub(crate) columns: Option<Arc<Columns>>,
    pub(crate) boundary: OnceLock<Vec<CellFacet>>,
    pub(crate) neighbours: OnceLock<Neighbours>,
    pub(crate) tree: OnceLock<Tree>,
}

impl Mesh {
    /// A mesh from parts that are known to be sound.
    pub(crate) fn trusted(
        dimension: usize,
        origin: Point,
        nodes: Vec<Point>,
        cells: Lists,
        groups: Vec<Group>,
    ) -> Self {
        let bounds = Bounds::of(nodes.iter().copied());

        Self {
            dimension,
            origin,
            bounds,
            nodes,
            cells,
            groups,
            embedded: Lists::default(),
            grid: None,
            rounding: 0.0,
            bulges: Bulges::default(),
            columns: None,
            boundary: OnceLock::new(),
            neighbours: OnceLock::new(),
            tree: OnceLock::new(),
        }
    }

    /// The same domain in other cells. Nothing is checked: they must conform, and use every node.
    pub fn remeshed(&self, nodes: Vec<Point>, cells: Lists, groups: Vec<Group>) -> Self {
        Self::trusted(self.dimension, self.origin, nodes, cells, groups)
    }

    /// A mesh of other cells that keeps these bounds, and so this tolerance, even if it covers only a part of them.
    pub(crate) fn in_same_domain(&self, nodes: Vec<Point>, cells: Lists, groups: Vec<Group>) -> Self {
        Self { bounds: self.bounds, ..self.remeshed(nodes, cells, groups) }
    }

    /// 2 or 3.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The point, in the user's coordinates, that the nodes are measured from.
    #[inline]
    pub fn origin(&self) -> Point {
        self.origin
    }

    /// The box around the domain, measured from [`Self::origin`]. A subdomain has the whole domain's.
    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    /// The box around the domain, in the user's coordinates.
    pub fn domain_box(&self) -> Bounds {
        self.bounds.translated(self.origin)
    }

    /// The distance within which a point counts as lying on a node, an edge or a face.
    pub fn tolerance(&self) -> f64 {
        self.domain_box().tolerance()
    }

    /// A point in words, in the user's coordinates.
    pub fn describe(&self, point: Point) -> String {
        ndfm_geometry::describe(point + self.origin, self.dimension)
    }

    /// The nodes' positions.
    #[inline]
    pub fn nodes(&self) -> &[Point] {
        &self.nodes
    }

    /// Each cell's nodes.
    #[inline]
    pub fn cells(&self) -> &Lists {
        &self.cells
    }

    /// A cell's shape.
    #[inline]
    pub fn shape(&self, cell: usize) -> Shape {
        Shape::of(self.dimension, self.cells[cell].len()).expect("cells are checked on entry")
    }

    /// The named sets of cells and facets.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The groups in words, for a message.
    pub fn describe_groups(&self) -> String {
        if self.groups.is_empty() {
            return "the mesh has no groups".into();
        }
        let groups: Vec<String> = self.groups.iter().map(Group::describe).collect();
        format!("the mesh's groups are {}", groups.join(", "))
    }

    /// The grid whose nodes these are, if the mesh is a box.
    pub fn grid(&self) -> Option<&Grid> {
        self.grid.as_ref()
    }

    /// The positions of at most eight nodes.
    #[inline]
    pub fn corners(&self, nodes: &[u32]) -> Corners {
        // Filling a fixed array is several times faster than collecting.
        let mut corners = [Point::ZERO; 8];
        for (corner, &node) in corners.iter_mut().zip(nodes) {
            *corner = self.nodes[node as usize];
        }
        Corners::from_buf_and_len(corners, nodes.len())
    }

    /// The mean position of some nodes.
    #[inline]
    pub fn centre(&self, nodes: &[u32]) -> Point {
        nodes.iter().map(|&node| self.nodes[node as usize]).sum::<Point>() / nodes.len() as f64
    }

    /// The nodes of a cell's facet.
    #[inline]
    pub fn facet(&self, side: CellFacet) -> Nodes {
        let nodes = &self.cells[side.cell as usize];
        self.shape(side.cell as usize).facets()[side.facet as usize].iter().map(|&i| nodes[i]).collect()
    }

    /// The unit normal of a flat facet, away from its cell.
    pub fn outward_normal(&self, side: CellFacet) -> Point {
        let corners = self.corners(&self.facet(side));
        let second = corners.get(2).map_or(Point::Z, |&third| third - corners[0]);
        let normal = (corners[1] - corners[0]).cross(second).normalize_or_zero();
        normal * normal.dot(corners[0] - self.centre(&self.cells[side.cell as usize])).signum()
    }

    /// Visits the nodes of each simplex that a cell splits into.
    #[inline]
    pub fn simplices(&self, cell: usize, visit: impl FnMut(&[u32])) {
        self.shape(cell).simplices(&self.cells[cell], visit);
    }

    /// The area or volume.
    pub fn measure(&self) -> f64 {
        if self.grid.is_some() {
            return self.bounds.size().to_array()[..self.dimension].iter().product();
        }
        let mut total = 0.0;
        for cell in 0..self.cells.len() {
            self.simplices(cell, |nodes| total += Simplex::measure(&self.corners(nodes)));
        }
        total
    }

    /// The facets on the boundary of the domain.
    pub fn boundary(&self) -> &[CellFacet] {
        self.boundary.get_or_init(|| self.neighbours().unmatched())
    }

    /// Which cells share each facet.
    pub fn neighbours(&self) -> &Neighbours {
        self.neighbours.get_or_init(|| Neighbours::of(self))
    }

    /// Whether every cell is a triangle or a tetrahedron.
    pub fn is_simplicial(&self) -> bool {
        self.cells.items().len() == self.cells.len() * (self.dimension + 1)
    }

    /// The same nodes and groups, with every cell split into simplices.
    pub fn to_simplices(&self) -> Self {
        if self.is_simplicial() {
            return self.clone();
        }
        let mut cells = Lists::default();
        let mut first_child = vec![0];
        for cell in 0..self.cells.len() {
            self.simplices(cell, |simplex| cells.push(simplex));
            first_child.push(cells.len() as u32);
        }
        let mut groups = Vec::new();
        for group in &self.groups {
            let mut inherited = Group::new(group.tag, group.name.clone());
            for &cell in &group.cells {
                inherited.cells.extend(first_child[cell as usize]..first_child[cell as usize + 1]);
            }
            inherited.facets = group.facets.iter().flat_map(|facet| split(facet)).collect();
            groups.push(inherited);
        }
        let mesh = self.in_same_domain(self.nodes.clone(), cells, groups);
        Self { grid: self.grid, rounding: self.rounding, bulges: self.bulges_of_simplices(), ..mesh }
    }

    /// For each cell of [`Self::to_simplices`], the cell of this mesh that it lies in.
    pub(crate) fn simplex_parents(&self) -> Vec<u32> {
        let mut parents = Vec::new();
        for cell in 0..self.cells.len() {
            self.simplices(cell, |_| parents.push(cell as u32));
        }
        parents
    }
}
