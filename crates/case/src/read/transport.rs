//! `[transport]` and `[heat]`.

use ndfm::{Heat, Transport};

use super::method::LARGE;
use super::node::{Node, Read};

/// Enough for a smooth curve.
const DEFAULT_STEPS: usize = 100;

/// `flow_ends` is the end of `[time]`, if there is one, here and below.
pub(crate) fn transport(node: &Node, dimension: usize, flow_ends: Option<f64>) -> Read<Transport> {
    node.allow(&["end_time", "steps", "report", "tolerance", "initial", "decay"])?;
    let ReportedTimes { end, steps, report } = reported_times(node, flow_ends)?;
    let mut transport = Transport::new(end, steps);
    transport.report = report;
    transport.tolerance = node.optional("tolerance", Node::number)?;
    transport.initial =
        node.optional("initial", |initial| initial.field(dimension))?.unwrap_or(transport.initial);
    transport.decay = node.optional("decay", Node::number)?.unwrap_or(transport.decay);
    Ok(transport)
}

pub(crate) fn heat(node: &Node, dimension: usize, flow_ends: Option<f64>) -> Read<Heat> {
    node.allow(&["end_time", "steps", "report", "tolerance", "initial"])?;
    let ReportedTimes { end, steps, report } = reported_times(node, flow_ends)?;
    let mut heat = Heat::new(end, steps, node.require("initial")?.field(dimension)?);
    heat.report = report;
    heat.tolerance = node.optional("tolerance", Node::number)?;
    Ok(heat)
}

struct ReportedTimes {
    end: f64,
    /// Their number, whether they are equal steps or not.
    steps: usize,
    report: Vec<f64>,
}

fn reported_times(node: &Node, flow_ends: Option<f64>) -> Read<ReportedTimes> {
    let end = node.optional("end_time", Node::number)?.or(flow_ends);
    let Some(times) = node.get("report") else {
        let steps = node.optional("steps", |steps| steps.count(LARGE))?.unwrap_or(DEFAULT_STEPS);
        let end = end.map_or_else(|| node.require("end_time")?.number(), Ok)?;
        return Ok(ReportedTimes { end, steps, report: Vec::new() });
    };
    node.refuse(&["steps"], "`report`")?;
    let report = times.each(Node::number)?;
    let last =
        report.iter().copied().reduce(f64::max).ok_or_else(|| times.error("it has no times; give some"))?;
    Ok(ReportedTimes { end: end.unwrap_or(last), steps: report.len(), report })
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
