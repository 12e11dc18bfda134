//! `[[wells]]` and `[[output.points]]`.

use ndfm::{Control, Model, Well, WellStage};
use ndfm_io::gmsh::Msh;

use super::node::{Node, Read};
use super::output::file_name;

/// Adds the wells, and returns their names.
pub(crate) fn wells(root: &Node, model: &mut Model, mesh_file: Option<&Msh>) -> Read<Vec<String>> {
    let dimension = model.mesh().dimension();
    let mut names = Vec::new();
    for (index, node) in root.tables("wells")?.iter().enumerate() {
        node.allow(&[
            "name",
            "at",
            "path",
            "group",
            "radius",
            "rate",
            "pressure",
            "stages",
            "drain",
            "min_pressure",
            "max_pressure",
            "initial",
            "skin",
            "storage",
            "concentration",
            "temperature",
        ])?;
        let path = path(node, dimension, mesh_file)?;
        let control = match node.one_of(&["rate", "pressure", "stages"])? {
            ("stages", stages) => Control::Stages(stages.each(|stage| read_stage(stage, dimension))?),
            _ => rate_or_pressure(node, dimension)?,
        };
        let mut well = Well::new(path, node.require("radius")?.number()?, control);
        well.drain = node.optional("drain", Node::flag)?.unwrap_or(false);
        well.skin = node.optional("skin", Node::number)?.unwrap_or(0.0);
        well.storage = node.optional("storage", Node::number)?.unwrap_or(0.0);
        well.min_pressure = node.optional("min_pressure", Node::number)?;
        well.max_pressure = node.optional("max_pressure", Node::number)?;
        well.initial = node.optional("initial", Node::number)?;
        well.concentration =
            node.optional("concentration", |node| node.driver(dimension))?.unwrap_or(well.concentration);
        well.temperature = node.optional("temperature", |node| node.driver(dimension))?;
        model.wells.push(well);
        let name = node.optional("name", file_name)?.unwrap_or(format!("well{index}"));
        names.push(unused(node, name, &names)?);
    }
    Ok(names)
}

fn path(well: &Node, dimension: usize, mesh_file: Option<&Msh>) -> Read<Vec<Vec<f64>>> {
    match (dimension, well.one_of(&["at", "path", "group"])?) {
        (_, ("group", group)) => {
            let msh = mesh_file
                .ok_or_else(|| group.error("only a Gmsh mesh has groups; give one as `file` under [mesh]"))?;
            let key = group.group()?;
            let corners = msh.well_path(dimension, &|tag, name| key.matches(tag, name));
            let corners =
                corners.map_err(|fault| group.error(format!("group `{key}` is no well: {fault}")))?;
            Ok(corners.iter().map(|corner| corner.to_array()[..dimension].to_vec()).collect())
        }
        (2, ("at", at)) => Ok(vec![at.point(2)?]),
        (3, ("path", path)) => path.each(|corner| corner.point(3)),
        (2, (_, path)) => Err(path.error("in 2D a well is a point; give it as `at`")),
        (_, (_, at)) => Err(at.error("in 3D a well is a line; give the points of its open part as `path`")),
    }
}

fn read_stage(stage: &Node, dimension: usize) -> Read<WellStage> {
    stage.allow(&["from", "rate", "pressure"])?;
    Ok(WellStage::new(stage.require("from")?.number()?, rate_or_pressure(stage, dimension)?))
}

fn rate_or_pressure(node: &Node, dimension: usize) -> Read<Control> {
    match node.one_of(&["rate", "pressure"])? {
        ("rate", rate) => Ok(Control::Rate(rate.driver(dimension)?)),
        (_, pressure) => Ok(Control::Pressure(pressure.driver(dimension)?)),
    }
}

/// Adds the points at which the pressure is reported, and returns their names.
pub(crate) fn points(root: &Node, model: &mut Model, well_names: &[String]) -> Read<Vec<String>> {
    let Some(output) = root.get("output") else { return Ok(Vec::new()) };
    let mut names = well_names.to_vec();
    for (index, node) in output.tables("points")?.iter().enumerate() {
        node.allow(&["name", "at"])?;
        model.points.push(node.require("at")?.point(model.mesh().dimension())?);
        let name = node.optional("name", Node::name)?.unwrap_or(format!("point{index}"));
        names.push(unused(node, name, &names)?);
    }
    Ok(names.split_off(well_names.len()))
}

fn unused(entry: &Node, name: String, taken: &[String]) -> Read<String> {
    if taken.iter().any(|other| other.to_lowercase() == name.to_lowercase()) {
        return Err(entry.error(format!(
            "another well or point is named `{name}`, and they would share results; rename one"
        )));
    }
    Ok(name)
}
