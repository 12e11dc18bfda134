//! `[fluid]`, `[matrix]`, `[[boundary]]` and `[[sources]]`.

use ndfm::{Boundary, BoundaryPart, GroupKey, Mesh, Model, Permeability, Region, Source};

use super::node::{Node, Read};

/// The model with its rock and fluid, and the names of its regions.
pub(crate) fn rock(root: &Node, mesh: Mesh) -> Read<(Model, Vec<String>)> {
    let matrix = root.require("matrix")?;
    let d = mesh.dimension();
    matrix.allow(&["permeability", "source", "porosity", "storage", "regions"])?;
    let mut model = Model::new(mesh, permeability(&matrix.require("permeability")?, d)?);
    model.source = matrix.optional("source", |node| node.driver(d))?.unwrap_or(0.0.into());
    model.porosity = matrix.optional("porosity", |node| node.field(d))?;
    model.storage = matrix.optional("storage", |node| node.field(d))?;
    if let Some(fluid) = root.get("fluid") {
        model.viscosity = fluid.allow(&["viscosity"])?.optional("viscosity", Node::number)?.unwrap_or(1.0);
    }
    let mut names = Vec::new();
    for (index, node) in matrix.tables("regions")?.iter().enumerate() {
        node.allow(&["name", "where", "group", "permeability", "source", "porosity", "storage"])?;
        let mut region = Region::default();
        region.group = node.optional("group", Node::group)?;
        region.condition = node.optional("where", |node| node.condition(d))?;
        if region.group.is_none() && region.condition.is_none() {
            return Err(node.error("say which cells it takes, with `where` or `group`"));
        }
        region.permeability = node.optional("permeability", |node| permeability(node, d))?;
        region.source = node.optional("source", |node| node.driver(d))?;
        region.storage = node.optional("storage", |node| node.field(d))?;
        region.porosity = node.optional("porosity", |node| node.field(d))?;
        let unnamed = region.group.as_ref().map_or(format!("region{index}"), GroupKey::to_string);
        names.push(node.optional("name", Node::name)?.unwrap_or(unnamed));
        model.regions.push(region);
    }
    Ok((model, names))
}

fn permeability(node: &Node, dimension: usize) -> Read<Permeability> {
    let fields = |list: &Node| list.each(|entry| entry.field(dimension));
    Ok(match node.value.as_array() {
        None => Permeability::Isotropic(node.field(dimension)?),
        Some(rows) if rows.iter().any(toml::Value::is_array) => Permeability::Tensor(node.each(fields)?),
        Some(_) => Permeability::Diagonal(fields(node)?),
    })
}

/// Adds the boundaries, and returns their names.
pub(crate) fn boundaries(root: &Node, model: &mut Model) -> Read<Vec<String>> {
    let d = model.mesh().dimension();
    let mut names = Vec::new();
    for (index, node) in root.tables("boundary")?.iter().enumerate() {
        node.allow(&["on", "where", "name", "pressure", "inflow", "leakance", "concentration"])?;
        let mut boundary = match node.one_of(&["pressure", "inflow"])? {
            ("pressure", value) => Boundary::pressure(BoundaryPart::All, value.driver(d)?),
            (_, value) => Boundary::inflow(BoundaryPart::All, value.driver(d)?),
        };
        boundary.leakance = node.optional("leakance", |node| node.field(d))?;
        boundary.condition = node.optional("where", |node| node.condition(d))?;
        boundary.concentration = node.optional("concentration", |node| node.field(d))?.unwrap_or(0.0.into());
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

/// Adds the point sources.
pub(crate) fn sources(root: &Node, model: &mut Model) -> Read<()> {
    let d = model.mesh().dimension();
    for node in root.tables("sources")? {
        node.allow(&["at", "rate", "concentration"])?;
        let at = node.require("at")?.point(d)?;
        let rate = node.require("rate")?.driver(d)?;
        let mut source = Source::new(&at, rate.at(ndfm_geometry::point(&at).into()));
        source.rate_in_time = rate.varies_in_time().then_some(rate);
        source.concentration = node.optional("concentration", Node::number)?.unwrap_or(0.0);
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
