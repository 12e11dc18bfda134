//! Two-point flows on cells that do not suit them.
//!
//! Such a flow is right only if the line between two volumes' centres runs along K n, where n is their face's normal. Where it
//! does not, the error stays however fine the cells are.

use crate::model::Warning;
use crate::physics::Terms;

/// The mean sine of the angle between the two. A flow may be off by about as much.
const SLIGHT: f64 = 0.01;

pub(super) fn two_point_flows(terms: &Terms) -> Option<Warning> {
    let volumes = terms.space.elements.volumes()?;
    let mut skewed = 0.0;
    let mut all = f64::MIN_POSITIVE;
    for connection in terms.connections.iter().filter(|connection| connection.hub().is_none()) {
        let [near, far] = &connection.arms[..] else { continue };
        if near.piece.is_some() {
            continue;
        }
        let [from, to] = [near, far].map(|arm| volumes.all[arm.node as usize].centre);
        let permeability = terms.properties.permeability(near.cell as usize, from).ok()?;
        let wanted = (permeability * near.area).normalize_or_zero();
        skewed += near.area.length() * wanted.cross(to - from).length();
        all += near.area.length() * from.distance(to);
    }
    let text = format!(
        "two-point flows need the line between cells' centres to follow the flow across their face, and here it is {:.1}° off in \
         the mean; finer cells keep that error, except where a fracture or a layer cuts a box along the permeability's axes. \
         Compare with scheme = \"mixed\"",
        (skewed / all).asin().to_degrees()
    );
    (skewed > SLIGHT * all).then(|| Warning::new("skewed_for_two_points", text))
}
