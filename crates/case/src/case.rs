use std::path::{Path, PathBuf};
use std::time::Instant;

use ndfm::{Field, Heat, Item, Model, Opening, Particles, Scheme, Settings, Team, Transient, Transport};

use crate::read::budget::Budget;
use crate::read::calibration::{self, FreeParameter};
use crate::read::document::{Document, MAX_CASE};
use crate::read::domain::Domain;
use crate::read::fractures::{self, Origins};
use crate::read::node::Node;
use crate::read::observations::{self, Observation};
use crate::read::units::Units;
use crate::read::{Output, domain, method, particles, physics, surfaces, time, transport, viscosity, wells};
use crate::{Failure, Supplied, together};

/// The version of the case format that this program reads.
const FORMAT: i64 = 1;

const SECTIONS: [&str; 21] = [
    "format",
    "units",
    "parameters",
    "surfaces",
    "mesh",
    "fluid",
    "matrix",
    "fractures",
    "boundary",
    "sources",
    "wells",
    "time",
    "method",
    "solver",
    "transport",
    "heat",
    "particles",
    "observations",
    "calibration",
    "exact",
    "output",
];

/// The names that expressions have a meaning for already.
const RESERVED_NAMES: [&str; 9] = ["x", "y", "z", "size", "aperture", "pi", "and", "or", "not"];

/// A case, read and ready to solve.
#[non_exhaustive]
pub struct Case {
    /// The file's name without its ending.
    pub name: String,
    /// The model.
    pub model: Model,
    /// How to solve it.
    pub settings: Settings,
    /// The tracer run, if there is one.
    pub transport: Option<Transport>,
    /// The heat that is followed, if any is.
    pub heat: Option<Heat>,
    /// The particles that are tracked, if any are.
    pub particles: Option<Particles>,
    /// The time to follow the flow for, unless it is steady. One whose viscosity varies is not, even without `[time]`.
    pub transient: Option<Transient>,
    /// The pressure that the answer is held against, if it is known.
    pub exact: Option<Field>,
    /// What to write.
    pub output: Output,
    /// The name of each boundary.
    pub boundary_names: Vec<String>,
    /// The name of each region.
    pub region_names: Vec<String>,
    /// The name of each well.
    pub well_names: Vec<String>,
    /// The name of each point at which the pressure is reported.
    pub point_names: Vec<String>,
    /// What reading it gave cause to mention.
    pub warnings: Vec<String>,
    /// For each of those, a name that programs can rely on. The manual lists them.
    pub warning_codes: Vec<&'static str>,
    /// For each table, map and mesh, how it was read: its layout and columns, and what was used and skipped.
    pub readings: Vec<String>,
    /// The time that reading it took, its mesh included.
    pub(crate) reading_seconds: f64,
    pub(crate) units: Units,
    pub(crate) observations: Vec<Observation>,
    /// The parameters of `[calibration]`.
    pub(crate) fitted: Vec<FreeParameter>,
    origins: Origins,
    pub(crate) document: Document,
}

impl Case {
    /// The units of length and of pressure that its pictures are labelled with, if it names them.
    pub fn unit_names(&self) -> [Option<&str>; 2] {
        [self.units.length.as_deref(), self.units.pressure.as_deref()]
    }

    /// Reads a case file, with `KEY=VALUE` overrides.
    pub fn load(path: &Path, overrides: &[String]) -> Result<Self, Failure> {
        Self::load_on(&Team::default(), path, overrides)
    }

    /// The same on each rank of a team, which then shares the work. All of them must make the same calls on it.
    pub fn load_on(team: &Team, path: &Path, overrides: &[String]) -> Result<Self, Failure> {
        let bytes = ndfm_io::text::read(path, MAX_CASE).map_err(|error| Failure::Input(error.to_string()));
        let start = Instant::now();
        let document = bytes.and_then(|bytes| Document::new(path, &bytes, overrides));
        together::conclude(team, document.and_then(|document| Self::read(document, team, start)))
    }

    /// The same for the content of a file at `path`.
    pub fn parse(path: &Path, bytes: &[u8], overrides: &[String]) -> Result<Self, Failure> {
        let start = Instant::now();
        Self::read(Document::new(path, bytes, overrides)?, &Team::default(), start)
    }

    /// A case that a program has built, with the keys of a file. Its paths are taken from the current folder.
    pub fn from_table(table: toml::Table, supplied: Supplied) -> Result<Self, Failure> {
        Self::read(Document::of_table("case".as_ref(), table, supplied), &Team::default(), Instant::now())
    }

    /// The case read again from its keys, with more overrides.
    pub(crate) fn varied(&self, overrides: &[String]) -> Result<Self, Failure> {
        Self::read(self.document.varied(overrides)?, &Team::default(), Instant::now())
    }

    fn read(mut document: Document, team: &Team, start: Instant) -> Result<Self, Failure> {
        if let Some(format) =
            Node::root(&document).get("format").filter(|format| format.value.as_integer() != Some(FORMAT))
        {
            return Err(format.error(format!("this ndfm reads format {FORMAT}; correct it, or upgrade ndfm")));
        }
        Node::root(&document).allow(&SECTIONS)?;
        define_parameters(&mut document)?;
        let mut settings = method::settings(&Node::root(&document), team)?;
        document.budget = Budget::new(&settings);
        let surfaces = surfaces::define(&mut document, &RESERVED_NAMES)?;
        let root = Node::root(&document);
        let Domain { mesh, msh, partition } =
            domain::read(&root.require("mesh")?, &surfaces, &settings, team)?;
        settings.partition = partition;
        let dimension = mesh.dimension();

        let units = Units::read(&root)?;
        let (mut model, region_names) = physics::rock(&root, mesh)?;
        let boundary_names = physics::boundaries(&root, &mut model)?;
        physics::sources(&root, &mut model)?;
        let origins = fractures::read(&root, &mut model, msh.as_ref())?;
        let transient = root.optional("time", |node| time::transient(node, dimension))?;
        let flow_ends = transient.as_ref().map(|transient| transient.end);
        let transport =
            root.optional("transport", |node| transport::transport(node, dimension, flow_ends))?;
        let heat = root.optional("heat", |node| transport::heat(node, dimension, flow_ends))?;
        if transient.is_some() {
            root.refuse(&["particles"], "[time], since they need a steady flow")?;
        }
        let well_names = wells::wells(&root, &mut model, msh.as_ref())?;
        viscosity::read(&root, &mut model, transport.as_ref(), heat.as_ref())?;
        let mut transient = transient
            .or_else(|| viscosity::steady_at_each_moment(&mut model, transport.as_ref(), heat.as_ref()));
        if let Some(transient) = transient.as_mut().filter(|_| transport.is_some() || heat.is_some()) {
            time::start_steady_without_storage(&root, &model, transient);
        }
        if model.is_nonlinear() && root.get("method").and_then(|method| method.get("scheme")).is_none() {
            settings.scheme = Scheme::Fitted;
        }
        let point_names = wells::points(&root, &mut model, &well_names)?;
        let openings = openings(&boundary_names, &model, &well_names);
        let particles =
            root.optional("particles", |node| particles::particles(node, dimension, &openings))?;
        let exact =
            root.optional("exact", |node| node.allow(&["pressure"])?.require("pressure")?.field(dimension))?;
        let output = root.optional("output", |node| Output::read(node, dimension))?.unwrap_or_default();
        let name =
            document.path.file_stem().map_or("case".into(), |stem| stem.to_string_lossy().into_owned());
        let fitted = root.optional("calibration", calibration::read)?.unwrap_or_default();
        let mut case = Self {
            name,
            model,
            settings,
            transport,
            heat,
            particles,
            transient,
            well_names,
            point_names,
            exact,
            output,
            boundary_names,
            region_names,
            warnings: Vec::new(),
            warning_codes: Vec::new(),
            readings: Vec::new(),
            reading_seconds: 0.0,
            units,
            observations: Vec::new(),
            fitted,
            origins,
            document,
        };
        // They name the figures of all the rest.
        case.observations = observations::read(&Node::root(&case.document), &case)?;
        (case.warning_codes, case.warnings) = case.document.warnings.entries().into_iter().unzip();
        case.readings = case.document.readings.entries();
        case.reading_seconds = start.elapsed().as_secs_f64();
        Ok(case)
    }

    /// A fracture's place, from 0, among all those of the input, including any that were dropped.
    pub fn input_index(&self, fracture: usize) -> usize {
        self.origins.index(fracture)
    }

    /// The number of those.
    pub(crate) fn input_count(&self) -> usize {
        self.model
            .fractures
            .len()
            .checked_sub(1)
            .map_or(0, |last| self.input_index(last) + 1)
            .max(self.origins.count)
    }

    /// A fracture's file and its place there, unless the case itself gives it.
    pub fn input_place(&self, fracture: usize) -> Option<String> {
        self.origins.place(fracture)
    }

    /// The name of a fracture's group in its mesh file, if it has one.
    pub fn fracture_name(&self, fracture: usize) -> Option<&str> {
        self.origins.name(fracture)
    }

    /// Every way by which water may enter or leave, with its name.
    pub fn openings(&self) -> Vec<(String, Opening)> {
        openings(&self.boundary_names, &self.model, &self.well_names)
    }

    /// The names of the boundaries, the point sources and the wells, in that order.
    pub(crate) fn opening_names(&self) -> Vec<String> {
        let openings = self.openings().into_iter();
        openings
            .filter(|(_, opening)| !matches!(opening, Opening::Rock | Opening::Fractures))
            .map(|(name, _)| name)
            .collect()
    }

    /// Refuses a flow that changes, for some work that is for steady flow only.
    pub(crate) fn require_steady(&self, work: &str) -> Result<(), Failure> {
        let (key, remedy) = match self.transient {
            None => return Ok(()),
            Some(_) if self.model.varying_viscosity.is_some() => ("fluid.viscosity", "give one value"),
            Some(_) => ("time", "leave this out, or run the case by itself"),
        };
        Err(self.document.error(key, format!("{work} is for steady flow only; {remedy}")))
    }

    /// Whether its solver is one for a cluster, where memory is planned by the rank.
    pub(crate) fn has_parallel_solver(&self) -> bool {
        self.settings.backend.as_ref().is_some_and(|backend| backend.spans_ranks())
    }

    /// The case file and every file that it reads.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.document.inputs.entries()
    }

    /// An error of the library, told in terms of this file.
    pub fn explain(&self, error: ndfm::Error) -> Failure {
        match &error {
            ndfm::Error::Input { item: Item::Fracture(index), key, message, .. } => {
                let entry = self.origins.entry(*index);
                let place = self.origins.place(*index);
                let message = place.map_or(message.clone(), |place| format!("for {place}, {message}"));
                self.document.error(format!("fractures.{entry}.{key}").trim_end_matches('.'), message)
            }
            _ => self.document.explain(error),
        }
    }
}

fn openings(boundaries: &[String], model: &Model, wells: &[String]) -> Vec<(String, Opening)> {
    let mut named: Vec<(String, Opening)> =
        boundaries.iter().cloned().zip((0..).map(Opening::Boundary)).collect();
    named.extend((0..model.sources.len()).map(|index| (format!("source{index}"), Opening::Source(index))));
    named.extend(wells.iter().cloned().zip((0..).map(Opening::Well)));
    named.extend([("matrix.source".into(), Opening::Rock), ("fractures.source".into(), Opening::Fractures)]);
    named
}

/// Evaluates `[parameters]` in order, so that each may use those before it.
fn define_parameters(document: &mut Document) -> Result<(), Failure> {
    let Some(parameters) = Node::root(document).get("parameters") else { return Ok(()) };
    let names: Vec<String> = parameters.entries()?.iter().map(|&(name, _)| name.to_owned()).collect();
    for name in names {
        let node = Node::root(document).require("parameters")?.require(&name)?;
        if RESERVED_NAMES.contains(&name.as_str()) {
            return Err(node.error("expressions already use this name; choose another"));
        }
        let value = node.number()?;
        document.constants.push((name, value));
    }
    Ok(())
}
