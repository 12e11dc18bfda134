//! `[output]`.

use ndfm::{Point, Solution};
use ndfm_geometry::point;

use super::node::{Node, Read};

/// A line's file is then about half a gigabyte.
const MAX_SAMPLES: usize = 10_000_000;
/// Both ends, and a sample at each hundredth of the way.
const DEFAULT_SAMPLES: usize = 101;
/// Each frame is a file, and folders get slow beyond this.
const MAX_FRAMES: usize = 100_000;
/// File systems allow 255 bytes, ending included.
const LONGEST_NAME: usize = 200;
/// A line's files would overwrite the other results of these names.
const RESERVED: [&str; 3] = ["pressure", "breakthrough", ""];

/// What a run writes besides its summary.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    /// Whether to write files for ParaView.
    pub vtu: bool,
    /// Whether to draw.
    pub pictures: bool,
    /// The most time steps to write for ParaView.
    pub frames: Option<usize>,
    /// Whether the breakthrough curves have logarithmic axes.
    pub logarithmic: bool,
    /// The lines to sample.
    pub lines: Vec<Line>,
    /// The names of the figures whose sensitivities are found.
    pub sensitivities: Vec<String>,
}

/// A straight line along which the pressure is sampled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Line {
    /// The name of its files.
    pub name: String,
    /// Its start.
    pub from: Point,
    /// Its end.
    pub to: Point,
    /// The number of samples, both ends included.
    pub samples: usize,
}

impl Default for Output {
    fn default() -> Self {
        Self {
            vtu: true,
            pictures: true,
            frames: None,
            logarithmic: false,
            lines: Vec::new(),
            sensitivities: Vec::new(),
        }
    }
}

impl Output {
    pub(crate) fn read(node: &Node, dimension: usize) -> Read<Self> {
        node.allow(&["vtu", "pictures", "frames", "logarithmic", "lines", "points", "sensitivities"])?;
        let mut lines: Vec<Line> = Vec::new();
        for (index, entry) in node.tables("lines")?.iter().enumerate() {
            entry.allow(&["name", "from", "to", "samples"])?;
            let name = entry.optional("name", file_name)?.unwrap_or(format!("line{index}"));
            if lines.iter().any(|line| line.name.to_lowercase() == name.to_lowercase()) {
                return Err(entry.error(format!(
                    "another line is named `{name}`, and they would share a file; rename one"
                )));
            }
            let samples = entry.optional("samples", |samples| match samples.count(MAX_SAMPLES)? {
                1 => samples.expected("at least 2, one for each end"),
                count => Ok(count),
            })?;
            let from = position(&entry.require("from")?, dimension)?;
            let to = position(&entry.require("to")?, dimension)?;
            lines.push(Line { name, from, to, samples: samples.unwrap_or(DEFAULT_SAMPLES) });
        }
        Ok(Self {
            vtu: node.optional("vtu", Node::flag)?.unwrap_or(true),
            pictures: node.optional("pictures", Node::flag)?.unwrap_or(true),
            frames: node.optional("frames", |frames| frames.count(MAX_FRAMES))?,
            logarithmic: node.optional("logarithmic", Node::flag)?.unwrap_or(false),
            lines,
            sensitivities: node.optional("sensitivities", figure_names)?.unwrap_or_default(),
        })
    }
}

/// Each once.
fn figure_names(list: &Node) -> Read<Vec<String>> {
    let mut names = Vec::new();
    for entry in list.list()? {
        let name = entry.name()?;
        if names.contains(&name) {
            return Err(entry.error(format!("`{name}` is listed twice; remove one")));
        }
        names.push(name);
    }
    Ok(names)
}

fn position(node: &Node, dimension: usize) -> Read<Point> {
    let position = point(&node.point(dimension)?);
    ndfm_geometry::validate(&[position]).map_err(|error| node.error(error))?;
    Ok(position)
}

/// A name that makes a plain file inside the output folder, on any system.
pub(super) fn file_name(node: &Node) -> Read<String> {
    let name = node.name()?;
    let forbidden = |c: char| c.is_control() || "/\\:*?\"<>|".contains(c);
    if name.contains(forbidden) || name.starts_with('.') || name.len() > LONGEST_NAME {
        return node.expected(
            "a plain file name: at most 200 bytes, without a leading dot or any of / \\ : * ? \" < > |",
        );
    }
    if RESERVED.contains(&name.trim().to_lowercase().as_str()) {
        return Err(node.error(format!("the name `{name}` is reserved for another file; choose another")));
    }
    if is_device(&name) {
        return Err(
            node.error(format!("Windows has reserved the name `{name}` for a device; choose another"))
        );
    }
    Ok(name)
}

/// Whatever follows the first dot makes no difference.
fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name).trim().to_lowercase();
    let port = stem.strip_prefix("com").or(stem.strip_prefix("lpt"));
    let is_port = port.is_some_and(|number| number.chars().count() == 1 && "123456789¹²³".contains(number));
    is_port || ["con", "prn", "aux", "nul"].contains(&stem.as_str())
}

impl Line {
    /// Each sample's distance along the line, its position, and the pressure if it is in the domain. All ranks must call it.
    pub fn sample(&self, solution: &Solution) -> Vec<(f64, Point, Option<f64>)> {
        let last = (self.samples - 1) as f64;
        let mut positions: Vec<Point> = (0..self.samples - 1)
            .map(|index| self.from + (self.to - self.from) * index as f64 / last)
            .collect();
        positions.push(self.to);
        let mut samples = Vec::new();
        for (index, pressure) in solution.pressures_at(&positions).into_iter().enumerate() {
            samples.push((self.from.distance(self.to) * index as f64 / last, positions[index], pressure));
        }
        samples
    }
}
