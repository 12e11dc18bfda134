//! Choosing one of a file's layers.

use super::Map;
use crate::Fault;
use crate::text::excerpt;

/// A message lists so many names.
const MOST_LISTED: usize = 20;

/// Some names, each once, for a message.
pub(super) fn listed(names: &[String]) -> String {
    let mut shown: Vec<String> = Vec::new();
    for name in names.iter().map(|name| excerpt(name)) {
        if shown.len() == MOST_LISTED {
            shown.push("…".into());
            break;
        }
        if !shown.contains(&name) {
            shown.push(name);
        }
    }
    if shown.is_empty() { "none".into() } else { shown.join(", ") }
}

/// The name among a file's layers that is meant by one in any letter case.
pub(super) fn find<'a>(names: &'a [String], wanted: &str) -> Result<&'a String, Fault> {
    let exact = names.iter().find(|name| *name == wanted);
    exact.or_else(|| names.iter().find(|name| name.to_lowercase() == wanted.to_lowercase())).ok_or_else(
        || {
            Fault::new(format!(
                "it has no layer {} with anything to read; choose from {}",
                excerpt(wanted),
                listed(names)
            ))
        },
    )
}

/// A doubt, if a drawing has several layers and none was chosen.
pub(super) fn doubt_of_all(layers: &[String], wanted: Option<&str>) -> Option<Fault> {
    (wanted.is_none() && layers.iter().any(|layer| *layer != layers[0])).then(|| {
        Fault::new(format!(
            "all its layers were read as fractures: {}; choose one with `layer`",
            listed(layers)
        ))
    })
}

impl Map {
    /// Keeps the features of one layer, if one is wanted. `layers` has the layer of each feature.
    pub(super) fn keep_layer(&mut self, layers: &[String], wanted: Option<&str>) -> Result<(), Fault> {
        let Some(wanted) = wanted else { return Ok(()) };
        let chosen = find(layers, wanted)?;
        let mut is_kept = layers.iter().map(|layer| layer == chosen);
        self.features.retain(|_| is_kept.next() == Some(true));
        self.reading += &format!(", layer {}", excerpt(chosen));
        Ok(())
    }

    /// The same for a drawing, whose other layers may hold a frame or a scale bar.
    pub(super) fn keep_drawn_layer(&mut self, layers: &[String], wanted: Option<&str>) -> Result<(), Fault> {
        self.doubts.extend(doubt_of_all(layers, wanted));
        self.keep_layer(layers, wanted)
    }
}
