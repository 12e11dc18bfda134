//! What a study of convergence runs: its variants, and the mesh of each level.

use ndfm::{Mesh, Model, Settings};
use ndfm_io::text::excerpt;

use crate::{Case, Failure};

/// Thirty halvings are beyond any machine, and so are more variants than this.
const MOST_LEVELS: usize = 30;
const MOST_VARIANTS: usize = 1000;

/// The runs to compare.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Convergence {
    /// The number of meshes. The first is the case's own, and each halves the cells of the one before. By default 4 in 2D and
    /// 3 in 3D.
    pub levels: Option<usize>,
    /// In their place, for a box: the cells along x of each mesh. The other axes keep their proportion.
    pub cells: Vec<usize>,
    /// Each as `KEY=A,B,C`. Every combination of their values is run.
    pub vary: Vec<String>,
}

/// How fine one mesh is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fineness {
    Halvings(usize),
    CellsAlongX(usize),
}

impl Convergence {
    /// The overrides of each variant. The last key changes fastest.
    pub(super) fn variants(&self) -> Result<Vec<Vec<String>>, Failure> {
        let mut variants = vec![Vec::new()];
        let mut keys = Vec::new();
        for varied in &self.vary {
            let refusal = |fault: &str| Failure::Input(format!("--vary {}: {fault}", excerpt(varied)));
            let (key, list) = varied
                .split_once('=')
                .ok_or_else(|| refusal("write it as KEY=A,B, such as method.scheme=ndfm,fitted"))?;
            let values = split_at_commas(list);
            if values
                .iter()
                .enumerate()
                .any(|(place, value)| value.is_empty() || values[..place].contains(value))
            {
                return Err(refusal("a value is empty or repeated; list each once"));
            }
            if keys.contains(&key.trim()) {
                return Err(refusal("that key is varied twice; list its values together"));
            }
            if variants.len() * values.len() > MOST_VARIANTS {
                return Err(refusal("that makes more than a thousand variants; vary fewer keys at once"));
            }
            keys.push(key.trim());
            let mut longer = Vec::new();
            for variant in &variants {
                longer.extend(
                    values.iter().map(|value| [&variant[..], &[format!("{}={value}", key.trim())]].concat()),
                );
            }
            variants = longer;
        }
        Ok(variants)
    }

    pub(super) fn finenesses(&self, case: &Case) -> Result<Vec<Fineness>, Failure> {
        let mesh = case.model.mesh();
        if self.cells.is_empty() {
            let levels = self.levels.unwrap_or(6 - mesh.dimension());
            if !(1..=MOST_LEVELS).contains(&levels) {
                return Err(Failure::Input(format!(
                    "--levels is {levels}; give a number from 1 to {MOST_LEVELS}"
                )));
            }
            return Ok((0..levels).map(Fineness::Halvings).collect());
        }
        if self.levels.is_some() {
            return Err(Failure::Input("--cells names the levels; leave out --levels".into()));
        }
        if self.cells[0] == 0 || !self.cells.is_sorted_by(|a, b| a < b) {
            return Err(Failure::Input("--cells takes positive counts that rise, such as 21,41,81".into()));
        }
        let Some(grid) = mesh.grid() else {
            return Err(case.document.error("mesh", "--cells is for a box; give --levels instead"));
        };
        let given = grid.nodes[0] - 1;
        if case.model.has_values_per_cell() && self.cells.iter().any(|cells| cells % given != 0) {
            let fault = format!(
                "the rock has values for each of its cells, which other cells would change; give --cells multiples of {given}, or \
                 give --levels"
            );
            return Err(case.document.error("mesh", fault));
        }
        Ok(self.cells.iter().copied().map(Fineness::CellsAlongX).collect())
    }
}

/// Commas inside brackets or quotes belong to a value.
fn split_at_commas(list: &str) -> Vec<&str> {
    let mut depth = 0;
    let mut quote = None;
    let is_break = |letter: char| {
        match (quote, letter) {
            (Some(open), _) if open == letter => quote = None,
            (Some(_), _) => {}
            (None, '"' | '\'') => quote = Some(letter),
            (None, '[' | '{' | '(') => depth += 1,
            (None, ']' | '}' | ')') => depth -= 1,
            (None, _) => return letter == ',' && depth == 0,
        }
        false
    };
    list.split(is_break).map(str::trim).collect()
}

impl Fineness {
    /// In proportion to the cells along an axis.
    pub fn cells(self) -> f64 {
        match self {
            Self::Halvings(times) => 2f64.powi(times as i32),
            Self::CellsAlongX(cells) => cells as f64,
        }
    }

    pub fn finer(self) -> Self {
        match self {
            Self::Halvings(times) => Self::Halvings(times + 1),
            Self::CellsAlongX(cells) => Self::CellsAlongX(cells.saturating_mul(2)),
        }
    }

    /// None if there is no such mesh.
    pub fn coarser(self) -> Option<Self> {
        match self {
            Self::Halvings(times) => times.checked_sub(1).map(Self::Halvings),
            Self::CellsAlongX(cells) => (cells > 1).then_some(Self::CellsAlongX(cells / 2)),
        }
    }

    /// Refuses a mesh that would not fit in memory.
    pub fn check_memory(self, model: &Model, settings: &Settings) -> Result<(), ndfm::Error> {
        let mesh = model.mesh();
        let nodes = match self.box_cells(mesh) {
            Some(cells) => cells.iter().map(|count| count + 1.0).product(),
            None => mesh.nodes().len() as f64 * self.cells().powi(mesh.dimension() as i32),
        };
        settings.check_memory(mesh.dimension(), nodes, mesh.is_simplicial())
    }

    /// The model on this mesh.
    pub fn of(self, model: &Model) -> Result<Model, ndfm::Error> {
        let mesh = model.mesh();
        let cells = match self {
            Self::Halvings(times) => return model.halved(times),
            Self::CellsAlongX(_) => self.box_cells(mesh).unwrap_or_default(),
        };
        let cells: Vec<usize> = cells.into_iter().map(|count| count as usize).collect();
        let [min, max] = [mesh.domain_box().min, mesh.domain_box().max].map(|corner| corner.to_array());
        let finer = Mesh::cuboid(&min[..mesh.dimension()], &max[..mesh.dimension()], &cells)?;
        let mut finer = model.on_mesh(if mesh.is_simplicial() { finer.to_simplices() } else { finer });
        let given = mesh.grid().map_or(1, |grid| grid.nodes[0] - 1);
        for fracture in &mut finer.fractures {
            fracture.shorten_edges(self.cells() / given as f64);
        }
        Ok(finer)
    }

    /// Along each axis, if the given mesh is a box.
    fn box_cells(self, given: &Mesh) -> Option<Vec<f64>> {
        let own: Vec<f64> =
            given.grid()?.nodes[..given.dimension()].iter().map(|&nodes| nodes as f64 - 1.0).collect();
        let scale = if let Self::Halvings(_) = self { self.cells() } else { self.cells() / own[0] };
        Some(own.iter().map(|count| (count * scale).round().max(1.0)).collect())
    }
}
