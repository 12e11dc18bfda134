//! `[[wells]]` and `[[output.points]]`.

use ndfm::{Control, Model, Well};

use super::node::{Node, Read};
use super::output::file_name;

/// Adds the wells, and returns their names.
pub(crate) fn wells(root: &Node, model: &mut Model) -> Read<Vec<String>> {
    let dimension = model.mesh().dimension();
    let mut names = Vec::new();
    for (index, node) in root.tables("wells")?.iter().enumerate() {
        node.allow(&[
            "name",
            "at",
            "path",
            "radius",
            "rate",
            "pressure",
            "skin",
            "storage",
            "concentration",
            "temperature",
        ])?;
        let path = match (dimension, node.one_of(&["at", "path"])?) {
            (2, ("at", at)) => vec![at.point(2)?],
            (3, ("path", path)) => path.each(|corner| corner.point(3))?,
            (2, (_, path)) => return Err(path.error("in 2D a well is a point; give it as `at`")),
            (_, (_, at)) => {
                return Err(at.error("in 3D a well is a line; give the points of its open part as `path`"));
            }
        };
        let control = match node.one_of(&["rate", "pressure"])? {
            ("rate", rate) => Control::Rate(rate.driver(dimension)?),
            (_, pressure) => Control::Pressure(pressure.driver(dimension)?),
        };
        let mut well = Well::new(path, node.require("radius")?.number()?, control);
        well.skin = node.optional("skin", Node::number)?.unwrap_or(0.0);
        well.storage = node.optional("storage", Node::number)?.unwrap_or(0.0);
        well.concentration =
            node.optional("concentration", |node| node.driver(dimension))?.unwrap_or(well.concentration);
        well.temperature = node.optional("temperature", |node| node.driver(dimension))?;
        model.wells.push(well);
        let name = node.optional("name", file_name)?.unwrap_or(format!("well{index}"));
        names.push(unused(node, name, &names)?);
    }
    Ok(names)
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
