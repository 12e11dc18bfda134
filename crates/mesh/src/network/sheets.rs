//! Gathering the flat parts of fractures into *sheets*, each of which is triangulated as one.
//!
//! Parts share a sheet if they lie in one plane and touch along some length, or belong to one fracture that is flat but for the
//! rounding of its corners. In 2D the whole plane is the one sheet.

use ndfm_geometry::{Bounds, FractureShape, Patch, Plane, Point, Ring, Simplex, Tree, fan};
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::Room;
use crate::{Lists, Mesh};

/// A fracture whose corners lie off one plane by less than this share of its size is flat. Its area then changes by about
/// the square of that, if the triangles do not follow its creases.
const FLAT: f64 = 1e-5;
/// Parts in one plane that touch along fewer than so many reaches meet in a point, and no water passes that.
const POINT_CONTACT: f64 = 100.0;

/// One patch of a fracture, as far as it lies in the box around the domain.
pub(super) struct FlatPart {
    pub patch: Patch,
    pub fracture: u32,
    pub sheet: u32,
}

pub(super) struct Sheet {
    /// That of its largest part.
    pub plane: Plane,
    axes: [Point; 2],
    /// The length that its edges aim at.
    pub size: f64,
}

pub(super) struct Sheets {
    pub all: Vec<Sheet>,
    pub parts: Vec<FlatPart>,
    /// The places in `parts` of those of each sheet.
    pub members: Lists,
    /// For each fracture, the length that its edges aim at.
    pub sizes: Vec<f64>,
    /// Each two parts that may meet, in 3D.
    pub near_pairs: Vec<[u32; 2]>,
    /// Points within this distance are one.
    pub reach: f64,
}

impl Sheet {
    /// A point in the sheet's own two coordinates, with z = 0.
    #[inline]
    pub fn flattened(&self, at: Point) -> Point {
        let [first, second] = self.axes.map(|axis| axis.dot(at - self.plane.point));
        Point::new(first, second, 0.0)
    }

    /// The point of its plane that has such coordinates.
    pub fn in_space(&self, flat: Point) -> Point {
        self.plane.point + flat.x * self.axes[0] + flat.y * self.axes[1]
    }
}

impl Sheets {
    pub fn new(
        domain: &Mesh,
        shapes: &[FractureShape],
        sizes: &[f64],
        reach: f64,
        room: &Room,
    ) -> Option<Self> {
        let of_fracture = |(fracture, shape): (usize, &FractureShape)| {
            let inside = shape.patches().iter().filter_map(|patch| in_box(patch, &domain.bounds(), reach));
            inside.map(|patch| FlatPart { patch, fracture: fracture as u32, sheet: 0 }).collect::<Vec<_>>()
        };
        let mut parts: Vec<FlatPart> = shapes.par_iter().enumerate().flat_map_iter(of_fracture).collect();
        let mut near_pairs = Vec::new();
        let mut count = 1;
        if domain.dimension() == 3 {
            near_pairs = pairs_within(&parts, reach, room)?;
            count = number_sheets(&mut parts, &near_pairs, reach);
        }

        let members = Lists::grouped(count, parts.iter().map(|part| part.sheet).zip(0..));
        let mut all = Vec::new();
        for places in members.iter() {
            let own = || places.iter().map(|&place| &parts[place as usize]);
            let size = own().map(|part| sizes[part.fracture as usize]).fold(f64::INFINITY, f64::min);
            let plane = match largest(own()) {
                Some(part) if domain.dimension() == 3 => *part.patch.plane(),
                _ => Plane { point: Point::ZERO, normal: Point::Z },
            };
            all.push(Sheet { plane, axes: plane.normal.any_orthonormal_pair().into(), size });
        }
        Some(Self { all, parts, members, sizes: sizes.to_vec(), near_pairs, reach })
    }

    pub fn parts_of(&self, sheet: usize) -> impl Iterator<Item = &FlatPart> {
        self.members[sheet].iter().map(|&place| &self.parts[place as usize])
    }
}

/// None if nothing of any width is left. A side that it passes by no more than `reach` does not cut it.
fn in_box(patch: &Patch, around: &Bounds, reach: f64) -> Option<Patch> {
    let mut ring: Ring = patch.corners().into();
    for normal in Point::AXES {
        for side in [Plane { point: around.min, normal }, Plane { point: around.max, normal: -normal }] {
            if ring.iter().any(|&corner| side.distance(corner) < -reach / 2.0) {
                ring = side.clip(ring);
            }
        }
    }
    let length = Bounds::of(ring.iter().copied()).size().length();
    let is_wide = if patch.corners().len() == 2 { length > reach } else { area_of(&ring) > reach * length };
    if !is_wide || ring.len() < patch.corners().len().min(3) {
        return None;
    }
    if ring[..] == *patch.corners() {
        return Some(patch.clone());
    }
    // The direction of a shorter edge would be round-off.
    ring.dedup_by(|later, earlier| later.distance(*earlier) <= reach / 2.0);
    if ring[0].distance(ring[ring.len() - 1]) <= reach / 2.0 {
        ring.pop();
    }
    Patch::through(&ring).filter(|clipped| (clipped.corners().len() == 2) == (patch.corners().len() == 2))
}

fn area_of(ring: &[Point]) -> f64 {
    fan(ring, 3).map(|corners| Simplex::measure(&corners)).sum()
}

fn largest<'a>(parts: impl Iterator<Item = &'a FlatPart>) -> Option<&'a FlatPart> {
    let with_areas = parts.map(|part| (part, area_of(part.patch.corners())));
    with_areas.max_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(part, _)| part)
}

/// Those whose boxes overlap, and that each reach the other's plane.
fn pairs_within(parts: &[FlatPart], reach: f64, room: &Room) -> Option<Vec<[u32; 2]>> {
    let boxes: Vec<Bounds> = parts.iter().map(|part| part.patch.bounds().grown(reach)).collect();
    let tree = Tree::new(parts.len(), |place| boxes[place]);
    let reaches = |own: usize, other: usize| {
        let heights = || parts[own].patch.corners().iter().map(|&at| parts[other].patch.plane().distance(at));
        heights().any(|height| height <= reach) && heights().any(|height| height >= -reach)
    };
    let with_later = |own: usize| {
        let mut pairs = Vec::new();
        tree.search(parts[own].patch.reach(reach), |other| {
            if other > own && boxes[own].overlaps(&boxes[other]) && reaches(own, other) && reaches(other, own)
            {
                pairs.push([own as u32, other as u32]);
            }
        });
        room.admit(pairs)
    };
    Some((0..parts.len()).into_par_iter().map(with_later).collect::<Option<Vec<_>>>()?.concat())
}

/// Whether all of a patch lies within a distance of another's plane.
pub(super) fn lies_in(patch: &Patch, other: &Patch, distance: f64) -> bool {
    patch.corners().iter().all(|&corner| other.plane().distance(corner).abs() <= distance)
}

/// Gives each part its sheet, and returns how many there are.
fn number_sheets(parts: &mut [FlatPart], near_pairs: &[[u32; 2]], reach: f64) -> usize {
    let mut is_flat = Vec::with_capacity(parts.len());
    for own in parts.chunk_by(|a, b| a.fracture == b.fracture) {
        let size =
            own.iter().map(|part| part.patch.bounds()).fold(Bounds::EMPTY, Bounds::union).size().length();
        let in_plane_of =
            |main: &FlatPart| own.iter().all(|part| lies_in(&part.patch, &main.patch, FLAT * size));
        is_flat.resize(is_flat.len() + own.len(), largest(own.iter()).is_some_and(in_plane_of));
    }
    let are_one_sheet = |&&[first, second]: &&[u32; 2]| {
        let [own, other] = [first, second].map(|place| &parts[place as usize]);
        let are_in_one_plane = if own.fracture == other.fracture && is_flat[first as usize] {
            own.patch.plane().normal.cross(other.patch.plane().normal).length() < FLAT.sqrt()
        } else {
            lies_in(&own.patch, &other.patch, reach) || lies_in(&other.patch, &own.patch, reach)
        };
        are_in_one_plane && {
            let common = own.patch.near_part(other.patch.corners(), reach);
            !common.is_empty() && Bounds::of(common).size().length() > POINT_CONTACT * reach
        }
    };
    let mut sheets = UnionFind::new(parts.len());
    for &[first, second] in near_pairs.par_iter().filter(are_one_sheet).collect::<Vec<_>>() {
        sheets.union(first, second);
    }

    let mut numbers = vec![None; parts.len()];
    let mut count = 0;
    for (part, label) in parts.iter_mut().zip(sheets.into_labeling()) {
        part.sheet = *numbers[label as usize].get_or_insert(count);
        count = count.max(part.sheet + 1);
    }
    count as usize
}
