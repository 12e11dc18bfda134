//! What passes the walls of the network scheme's fractures by diffusion and dispersion.

use ndfm_geometry::Simplex;
use rayon::prelude::*;

use super::capacity::Capacity;
use super::substance::Media;
use crate::flux::Volumes;
use crate::flux::pairs::Pair;
use crate::layout::Layout;
use crate::layout::wall_parts::{self, WallPart};
use crate::physics::{WallContact, WallStores};
use crate::properties::Properties;

/// The walls at one corner of a fracture's facet.
pub(super) struct WallCorner {
    pub part: WallPart,
    /// The fracture's volume there.
    pub volume: u32,
    /// The volumes of the rock around it, each with its share.
    pub rock: Vec<(u32, f64)>,
}

/// None unless anything spreads in the rock.
pub(super) fn corners(properties: &Properties, media: &Media, volumes: &Volumes) -> Vec<WallCorner> {
    if !media.rock.iter().any(|medium| medium.diffusion > 0.0 || medium.disperses()) {
        return Vec::new();
    }
    let layout = &properties.layout;
    let mut corners = Vec::new();
    for (part, place) in wall_parts::at_corners(layout) {
        let rock = rock_around(layout, volumes, &part);
        corners.push(WallCorner { part, volume: volumes.of_fracture_facets[part.facet][place], rock });
    }
    corners
}

fn rock_around(layout: &Layout, volumes: &Volumes, part: &WallPart) -> Vec<(u32, f64)> {
    let own = volumes.of_cell(layout.mesh(), part.cell);
    // A corner may lie just outside that cell.
    let shares = layout.cell(part.cell).at(part.at).values.map(|share| share.max(0.0));
    let total: f64 = shares.iter().sum();
    own.iter().zip(shares).map(|(&volume, share)| (volume, share / total)).collect()
}

/// Gives the walls' volumes their layers of rock, for a run that lasts some time. A facet takes them from every cell that it
/// passes through, since among flat cells those at its corners are few of all.
pub(super) fn take_layers(
    properties: &Properties,
    media: &Media,
    volumes: &Volumes,
    capacity: &mut Capacity,
    time: f64,
) -> WallStores {
    if volumes.of_walls.is_empty() {
        return WallStores::default();
    }
    let mut contacts = Vec::new();
    let layout = &properties.layout;
    for part in wall_parts::in_cells(layout).flat_map_iter(WallPart::walls).collect::<Vec<_>>() {
        let medium = media.rock[part.cell];
        let rock = rock_around(layout, volumes, &part);
        let corners = &layout.pieces[part.facet].corners[..layout.mesh().dimension()];
        let shares = Simplex::shares(corners, part.at, layout.tolerance);
        for (&owner, share) in volumes.of_walls[part.facet].iter().zip(shares) {
            contacts.push(WallContact {
                part: WallPart { area: share.max(0.0) * part.area, ..part },
                owner,
                rock: rock[..].into(),
                capacity: medium.capacity,
                diffusivity: medium.diffusion / medium.capacity,
            });
        }
    }
    let stores = WallStores::new(&contacts, &capacity.of_volumes, time);
    capacity.move_to_walls(properties, volumes, &stores);
    stores
}

/// Water that passes through the rock would miss those layers, and so arrive too early. These let each take its share of that.
pub(super) fn flushing_ties(stores: &WallStores, throughflows: &[f64]) -> Vec<Pair> {
    let mut ties = Vec::new();
    for moved in stores.moved.iter().filter(|moved| throughflows[moved.rock as usize] > 0.0) {
        let amount = moved.share * throughflows[moved.rock as usize];
        ties.push(Pair { first: moved.rock.min(moved.wall), second: moved.rock.max(moved.wall), amount });
    }
    ties
}
