//! `[fluid]`, `[matrix]`, `[[boundary]]` and `[[sources]]`.

use std::sync::Arc;

use ndfm::{
    Boundary, BoundaryPart, Dispersivity, Field, GroupKey, Mesh, Model, Permeability, Region, Source,
};

use super::node::{Node, Read};
use crate::expression::Meaning;

/// What `[matrix]` and each of its regions may set.
const PROPERTIES: [&str; 10] = [
    "permeability",
    "source",
    "porosity",
    "storage",
    "specific_yield",
    "diffusion",
    "dispersivity",
    "retardation",
    "heat_capacity",
    "thermal_conductivity",
];

/// The model with its rock and fluid, and the names of its regions.
pub(crate) fn rock(root: &Node, mesh: Arc<Mesh>) -> Read<(Model, Vec<String>)> {
    let matrix = root.require("matrix")?;
    let d = mesh.dimension();
    matrix.allow(&[&PROPERTIES[..], &["regions", "unconfined"]].concat())?;
    let mut model = Model::sharing(mesh, permeability(&matrix.require("permeability")?, d)?);
    let given = properties(&matrix, d)?;
    model.source = given.source.unwrap_or(model.source);
    model.porosity = given.porosity;
    model.storage = given.storage;
    model.specific_yield = given.specific_yield;
    model.unconfined = matrix.optional("unconfined", Node::flag)?.unwrap_or(false);
    model.diffusion = given.diffusion.unwrap_or(model.diffusion);
    model.dispersivity = given.dispersivity.unwrap_or(model.dispersivity);
    model.retardation = given.retardation.unwrap_or(model.retardation);
    model.heat_capacity = given.heat_capacity;
    model.thermal_conductivity = given.thermal_conductivity;
    if let Some(fluid) = root.get("fluid") {
        fluid.allow(&["viscosity", "specific_weight", "heat_capacity"])?;
        model.specific_weight = specific_weight(root, &fluid)?;
        model.fluid_heat_capacity = fluid.optional("heat_capacity", Node::number)?;
    }
    let mut names = Vec::new();
    for (index, node) in matrix.tables("regions")?.iter().enumerate() {
        node.allow(&[&["name", "where", "group"], &PROPERTIES[..]].concat())?;
        let mut region = properties(node, d)?;
        region.permeability = node.optional("permeability", |node| permeability(node, d))?;
        region.group = node.optional("group", Node::group)?;
        region.condition = node.optional("where", |node| node.condition(d))?;
        if region.group.is_none() && region.condition.is_none() {
            return Err(node.error("say which cells it takes, with `where` or `group`"));
        }
        let unnamed = region.group.as_ref().map_or(format!("region{index}"), GroupKey::to_string);
        names.push(node.optional("name", Node::name)?.unwrap_or(unnamed));
        model.regions.push(region);
    }
    Ok((model, names))
}

/// Whether any of a list of tables has one of some keys, and not as false.
fn any_sets(tables: &[Node], keys: &[&str]) -> bool {
    let values = tables.iter().flat_map(|table| keys.iter().filter_map(|key| table.get(key)));
    values.into_iter().any(|node| node.value.as_bool() != Some(false))
}

/// Whether the case compares heads with heights.
fn has_heights(root: &Node) -> Read<bool> {
    let matrix = Vec::from_iter(root.get("matrix"));
    Ok(any_sets(&matrix, &["unconfined"]) || any_sets(&root.tables("boundary")?, &["seepage", "bed"]))
}

/// Whether it has anything that the paper's scheme lacks, or would not follow under terrain.
pub(super) fn is_site(root: &Node) -> Read<bool> {
    let drains = [root.tables("boundary")?, root.tables("wells")?].concat();
    Ok(has_heights(root)?
        || any_sets(&drains, &["drain"])
        || any_sets(&Vec::from_iter(root.get("mesh")), &["top"]))
}

fn specific_weight(root: &Node, fluid: &Node) -> Read<f64> {
    match fluid.optional("specific_weight", Node::number)? {
        Some(weight) => Ok(weight),
        None if fluid.get("viscosity").is_some() && has_heights(root)? => Err(fluid.error(
            "`specific_weight` is missing. With a viscosity the pressures are no heads, so give the fluid's density times gravity, such \
             as 9810 in SI units",
        )),
        None => Ok(1.0),
    }
}

/// What a table sets of the rock, besides its permeability.
fn properties(node: &Node, dimension: usize) -> Read<Region> {
    let field = |key: &str| node.optional(key, |node| node.field(dimension));
    let conductivity = |key: &str| node.optional(key, |node| node.conductivity(dimension));
    let mut rock = Region::default();
    rock.source = node.optional("source", |node| node.driver(dimension))?;
    rock.porosity = field("porosity")?;
    rock.storage = field("storage")?;
    rock.specific_yield = field("specific_yield")?;
    rock.diffusion = conductivity("diffusion")?;
    rock.dispersivity = node.optional("dispersivity", |node| dispersivity(node, dimension))?;
    rock.retardation = field("retardation")?;
    rock.heat_capacity = field("heat_capacity")?;
    rock.thermal_conductivity = conductivity("thermal_conductivity")?;
    Ok(rock)
}

fn dispersivity(node: &Node, dimension: usize) -> Read<Dispersivity> {
    let (along, across) = node.along_and_across()?;
    let across = across.map(|across| across.field(dimension)).transpose()?;
    Ok(Dispersivity::new(along.field(dimension)?, across.unwrap_or(0.0.into())))
}

fn permeability(node: &Node, dimension: usize) -> Read<Permeability> {
    if node.is_permeability_per_cell() {
        return node.permeability_per_cell();
    }
    let entry = |node: &Node| {
        if !node.value.is_str() || node.supplied_field().is_some() {
            return node.conductivity(dimension);
        }
        let law = node.pressure_law(dimension, &[])?;
        Ok(law.in_rock(node.as_field(law.usual(), Meaning::Conductivity)))
    };
    if !node.value.is_array() {
        return Ok(Permeability::Isotropic(entry(node)?));
    }
    let fields = |list: &Node| list.each(entry);
    let has_rows =
        node.list()?.iter().any(|entry| entry.value.is_array() && !entry.is_permeability_per_cell());
    Ok(if has_rows {
        Permeability::Tensor(node.each(fields)?)
    } else {
        Permeability::Diagonal(fields(node)?)
    })
}

/// Adds the boundaries, and returns their names.
pub(crate) fn boundaries(root: &Node, model: &mut Model) -> Read<Vec<String>> {
    let d = model.mesh().dimension();
    let mut names = Vec::new();
    for (index, node) in root.tables("boundary")?.iter().enumerate() {
        node.allow(&[
            "on",
            "where",
            "name",
            "pressure",
            "inflow",
            "recharge",
            "seepage",
            "drain",
            "bed",
            "leakance",
            "concentration",
            "temperature",
            "fixed_concentration",
            "fixed_temperature",
        ])?;
        let mut boundary = for_water(node, d)?;
        boundary.leakance = node.optional("leakance", |node| node.field(d))?;
        boundary.seepage = node.optional("seepage", Node::flag)?.unwrap_or(false);
        boundary.drain = node.optional("drain", Node::flag)?.unwrap_or(false);
        boundary.bed = node.optional("bed", |node| node.field(d))?;
        boundary.condition = node.optional("where", |node| node.condition(d))?;
        boundary.concentration = node.optional("concentration", |node| node.driver(d))?.unwrap_or(0.0.into());
        boundary.temperature = node.optional("temperature", |node| node.driver(d))?;
        boundary.fixed_concentration = held(node, "concentration", d)?;
        boundary.fixed_temperature = held(node, "temperature", d)?;
        let mut unnamed = format!("boundary{index}");
        match node.optional("on", |on| if on.value.is_array() { on.list() } else { Ok(vec![on.clone()]) })? {
            Some(parts) if !parts.is_empty() => {
                boundary.on = parts.iter().map(|node| part(node, model.mesh())).collect::<Read<_>>()?;
                unnamed = parts.iter().map(Node::name).collect::<Read<Vec<_>>>()?.join("+");
            }
            None if boundary.condition.is_some() => {}
            _ => return Err(node.error("say which facets it takes, with `on` or `where`")),
        }
        names.push(node.optional("name", Node::name)?.unwrap_or(unnamed));
        model.boundaries.push(boundary);
    }
    Ok(names)
}

/// No water enters by one that only seeps, or only holds a concentration or a temperature.
fn for_water(node: &Node, dimension: usize) -> Read<Boundary> {
    const DRIVERS: [&str; 3] = ["pressure", "inflow", "recharge"];

    let has = |keys: &[&str]| keys.iter().any(|key| node.get(key).is_some());
    if has(&["fixed_concentration", "fixed_temperature", "seepage"]) && !has(&DRIVERS) {
        return Ok(Boundary::inflow(BoundaryPart::All, 0.0));
    }
    Ok(match node.one_of(&DRIVERS)? {
        ("recharge", value) => Boundary::recharge(BoundaryPart::All, value.driver(dimension)?),
        ("pressure", value) => {
            Boundary::pressure(BoundaryPart::All, value.driver_of(Meaning::Pressure, dimension)?)
        }
        (_, value) => Boundary::inflow(BoundaryPart::All, value.driver(dimension)?),
    })
}

/// The `concentration` or the `temperature` that a boundary holds, if it does.
fn held(node: &Node, quantity: &str, dimension: usize) -> Read<Option<Field>> {
    let key = format!("fixed_{quantity}");
    let Some(value) = node.get(&key) else { return Ok(None) };
    node.refuse(&[quantity], &format!("`{key}`"))?;
    // Slices would leave slivers, across which diffusion overshoots. Without them, the cells are halved.
    Ok(Some(value.driver(dimension)?.with_narrow_parts(Vec::new())))
}

/// Adds the point sources.
pub(crate) fn sources(root: &Node, model: &mut Model) -> Read<()> {
    let d = model.mesh().dimension();
    for node in root.tables("sources")? {
        node.allow(&["at", "rate", "concentration", "temperature", "mass_rate"])?;
        let at = node.require("at")?.point(d)?;
        let mass_rate = node.optional("mass_rate", |node| node.driver(d))?;
        let rate = if mass_rate.is_some() && node.get("rate").is_none() {
            0.0.into()
        } else {
            node.require("rate")?.driver(d)?
        };
        let position = ndfm_geometry::point(&at).into();
        let mut source = Source::new(&at, rate.at(position));
        source.rate_in_time = rate.varies_in_time().then_some(rate);
        if let Some(concentration) = node.optional("concentration", |node| node.driver(d))? {
            source.concentration = concentration.at(position);
            source.concentration_in_time = concentration.varies_in_time().then_some(concentration);
        }
        source.temperature = node.optional("temperature", |node| node.driver(d))?;
        source.mass_rate = mass_rate;
        model.sources.push(source);
    }
    Ok(())
}

/// A group of facets that is named like a side wins over that side, since its author chose it.
fn part(node: &Node, mesh: &Mesh) -> Read<BoundaryPart> {
    let key = node.group()?;
    let is_group = mesh
        .groups()
        .iter()
        .any(|group| !group.facets.is_empty() && key.matches(group.tag, group.name.as_deref()));
    for (name, side) in BoundaryPart::SIDES.into_iter().chain([("all", BoundaryPart::All)]) {
        if !is_group && name.eq_ignore_ascii_case(&key.to_string()) {
            return Ok(side);
        }
    }
    Ok(BoundaryPart::Group(key))
}
