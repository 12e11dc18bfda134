//! `[particles]`.

use ndfm::{Opening, Particles, Release};

use super::method::LARGE;
use super::node::{Node, Read};

/// Their quantiles up to 90% are then known to about a percent of all.
const DEFAULT_COUNT: usize = 1000;

/// `openings` are those of the case, each with its name.
pub(crate) fn particles(node: &Node, dimension: usize, openings: &[(String, Opening)]) -> Read<Particles> {
    node.allow(&["from", "at", "count", "backward", "seed", "end_time", "pathlines", "tolerance"])?;
    let (release, count) = match node.one_of(&["from", "at"])? {
        ("from", name) => {
            let choices: Vec<(&str, Opening)> =
                openings.iter().map(|(name, opening)| (name.as_str(), *opening)).collect();
            let text = name.text()?;
            let mut named = choices.iter().filter(|(own, _)| *own == text);
            let opening = match (named.next(), named.next()) {
                (Some(_), Some(_)) => {
                    return Err(name.error("several boundaries or wells have this name; rename one"));
                }
                (Some(&(_, opening)), None) => opening,
                _ => name.choice(&choices)?,
            };
            (Release::From(opening), DEFAULT_COUNT)
        }
        (_, points) => {
            let starts = points.each(|point| point.point(dimension))?;
            // Each point gets as many as the others.
            let count = DEFAULT_COUNT.next_multiple_of(starts.len().max(1));
            (Release::At(starts), count)
        }
    };
    let mut particles =
        Particles::new(release, node.optional("count", |count| count.count(LARGE))?.unwrap_or(count));
    particles.backward = node.optional("backward", Node::flag)?.unwrap_or(particles.backward);
    particles.seed = node.optional("seed", Node::seed)?.unwrap_or(particles.seed);
    particles.end_time = node.optional("end_time", Node::number)?;
    particles.pathlines =
        node.optional("pathlines", |most| most.count(LARGE))?.unwrap_or(particles.pathlines);
    particles.tolerance = node.optional("tolerance", Node::number)?;
    Ok(particles)
}
