//! The sites of a field that are judged together.

use std::collections::BTreeMap;

use ndfm_mesh::Scope;
use rayon::prelude::*;

use super::SiteIntegral;
use super::sites::Sites;

/// What the sites of a group have in common.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Neighbourhood {
    /// Of the user's mesh.
    cell: usize,
    /// Whether each of the field's jumps holds.
    sides: Vec<bool>,
    /// The rock's permeability, as the nearest power of a hundred. The same source raises the pressure far more in tight rock.
    rock: i32,
}

/// Those in each of the user's cells, on each side of the field's jumps. None if no site alone has more than a `share` in doubt.
pub(super) fn by_given_cell(
    sites: &Sites,
    integrals: Vec<SiteIntegral>,
    share: f64,
) -> Vec<Vec<SiteIntegral>> {
    neighbourhoods(sites, integrals, share, |_| 0).into_values().collect()
}

/// The same, joined with those that they rise toward. The tail of a bell is thus judged by the bell, and a small bell by itself.
pub(super) fn by_hill(sites: &Sites, integrals: Vec<SiteIntegral>, share: f64) -> Vec<Vec<SiteIntegral>> {
    let rock_at = |place: usize| {
        let is_in_rock = !matches!(sites.varying.scope, Scope::Fracture(_));
        let permeability =
            sites.properties.permeability_at_centre(sites.cell(place)).ok().filter(|_| is_in_rock);
        permeability.map_or(0, |tensor| tensor.diagonal().max_element().log(100.0).round() as i32)
    };
    let groups = neighbourhoods(sites, integrals, share, rock_at);
    if groups.len() <= 1 {
        return groups.into_values().collect();
    }
    let mut in_cell: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    let mut heights = Vec::new();
    for (number, (own, members)) in groups.iter().enumerate() {
        in_cell.entry(own.cell).or_default().push(number);
        let sum = |of: fn(&SiteIntegral) -> f64| members.iter().map(of).sum::<f64>();
        heights.push(sum(|read| read.integral) / sum(|read| read.measure).max(f64::MIN_POSITIVE));
    }

    let keys: Vec<&Neighbourhood> = groups.keys().collect();
    let given = sites.properties.model().mesh();
    let cells_at = given.cells().inverted(given.nodes().len());
    let highest_beside = |number: usize| {
        let own = keys[number];
        let cells = given.cells()[own.cell].iter().flat_map(|&node| &cells_at[node as usize]);
        let around = cells.filter_map(|&cell| in_cell.get(&(cell as usize))).flatten().copied();
        let alike = around.filter(|&other| keys[other].sides == own.sides && keys[other].rock == own.rock);
        alike.fold(number, |best, other| if heights[other] > heights[best] { other } else { best })
    };
    let uphill: Vec<usize> = (0..keys.len()).into_par_iter().map(highest_beside).collect();

    let mut hills: BTreeMap<usize, Vec<SiteIntegral>> = BTreeMap::new();
    for (mut summit, members) in groups.into_values().enumerate() {
        while uphill[summit] != summit {
            summit = uphill[summit];
        }
        hills.entry(summit).or_default().extend(members);
    }
    hills.into_values().collect()
}

fn neighbourhoods(
    sites: &Sites,
    integrals: Vec<SiteIntegral>,
    share: f64,
    rock_at: impl Fn(usize) -> i32 + Sync,
) -> BTreeMap<Neighbourhood, Vec<SiteIntegral>> {
    let mut groups: BTreeMap<_, Vec<SiteIntegral>> = BTreeMap::new();
    if integrals.iter().all(|read| read.doubt <= share * read.integral) {
        return groups;
    }
    let given = sites.properties.model().mesh();
    // The search tree is built here, before the threads need it.
    given.tree();
    let around = |read: &SiteIntegral| {
        let at = sites.centre(read.place);
        Neighbourhood {
            cell: given.locate_within_bulges(at).unwrap_or(0),
            sides: sites.varying.field.jumps().iter().map(|jump| jump.holds(given, at)).collect(),
            rock: rock_at(read.place),
        }
    };
    let keys: Vec<Neighbourhood> = integrals.par_iter().map(around).collect();
    for (key, read) in keys.into_iter().zip(integrals) {
        groups.entry(key).or_default().push(read);
    }
    groups
}
