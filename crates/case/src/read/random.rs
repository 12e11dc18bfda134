//! The `random` table of a `[[fractures]]` entry.

use ndfm::Mesh;
use ndfm::random::{Amount, Drawn, MAX_COUNT, Orientation, Set, Size};

use super::node::{Node, Read};

/// Draws one set. `seeds` holds those of the sets before it: a seed that repeats gets a new stream.
pub(super) fn draw(node: &Node, mesh: &Mesh, seeds: &mut Vec<u64>) -> Read<Vec<Drawn>> {
    node.allow(&["count", "intensity", "p21", "p32", "seed", "size", "strike", "dip", "kappa"])?;
    let dimension = mesh.dimension();
    node.refuse(if dimension == 2 { &["p32", "dip"] } else { &["p21"] }, &format!("a {dimension}D mesh"))?;
    let amount = match node.one_of(&["count", "intensity", "p21", "p32"])? {
        ("count", count) => Amount::Count(count.count(MAX_COUNT)?),
        (_, intensity) => Amount::Intensity(intensity.number()?),
    };
    let seed = node.require("seed")?.seed()?;
    let mut set = Set::new(amount, seed);
    set.stream = seeds.iter().filter(|&&earlier| earlier == seed).count() as u64;
    seeds.push(seed);
    set.size = node.optional("size", size)?;
    if ["strike", "dip", "kappa"].iter().any(|key| node.get(key).is_some()) {
        let strike = node.require("strike")?.number()?;
        let dip = if dimension == 3 { node.require("dip")?.number()? } else { 90.0 };
        set.orientation = Orientation::About {
            strike,
            dip,
            kappa: node.optional("kappa", Node::number)?.unwrap_or(f64::INFINITY),
        };
    }
    let refusal = |error| match error {
        ndfm::Error::Input { message, .. } => node.error(message),
        other => node.error(other),
    };
    let (count, corners) = set.expected(dimension, mesh.domain_box()).map_err(refusal)?;
    node.afford_fractures(count, count * corners as f64)?;
    set.draw(dimension, mesh.domain_box()).map_err(refusal)
}

fn size(node: &Node) -> Read<Size> {
    if !node.value.is_table() {
        return Ok(Size::Fixed(node.number()?));
    }
    let number = |key: &str| node.require(key)?.number();
    if node.require("law")?.choice(&[("power", true), ("lognormal", false)])? {
        node.allow(&["law", "exponent", "min", "max"])?;
        Ok(Size::PowerLaw { exponent: number("exponent")?, min: number("min")?, max: number("max")? })
    } else {
        node.allow(&["law", "median", "sigma"])?;
        Ok(Size::LogNormal { median: number("median")?, sigma: number("sigma")? })
    }
}
