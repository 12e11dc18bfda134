//! `[transport]` and `[heat]`.

use ndfm::{Heat, Transport};

use super::method::LARGE;
use super::node::{Node, Read};

/// Enough for a smooth curve.
const DEFAULT_STEPS: usize = 100;

pub(crate) fn transport(node: &Node, dimension: usize) -> Read<Transport> {
    node.allow(&["end_time", "steps", "initial", "decay"])?;
    let mut transport = Transport::new(node.require("end_time")?.number()?, steps(node)?);
    transport.initial =
        node.optional("initial", |initial| initial.field(dimension))?.unwrap_or(transport.initial);
    transport.decay = node.optional("decay", Node::number)?.unwrap_or(transport.decay);
    Ok(transport)
}

pub(crate) fn heat(node: &Node, dimension: usize) -> Read<Heat> {
    node.allow(&["end_time", "steps", "initial"])?;
    Ok(Heat::new(
        node.require("end_time")?.number()?,
        steps(node)?,
        node.require("initial")?.field(dimension)?,
    ))
}

fn steps(node: &Node) -> Read<usize> {
    Ok(node.optional("steps", |steps| steps.count(LARGE))?.unwrap_or(DEFAULT_STEPS))
}

impl Node<'_> {
    /// A dispersivity's parts along the flow and, if it is given, across it.
    pub fn along_and_across(&self) -> Read<(Self, Option<Self>)> {
        if self.value.as_array().is_none_or(|list| self.is_array() && (list.len() != 2 || list[0].is_array()))
        {
            return Ok((self.clone(), None));
        }
        match &self.list()?[..] {
            [along, across] => Ok((along.clone(), Some(across.clone()))),
            _ => self.expected("one length along the flow, or two: [along, across]"),
        }
    }
}
