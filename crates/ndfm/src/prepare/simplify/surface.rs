//! Removing vertices from a triangulated surface, while it stays near all that were removed.

use ndfm_geometry::{FractureShape, Patch, Point, nearest_in};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// No new triangle is lower than this share of its longest side, unless those that it replaces were. A sliver
/// passes through many cells, and splits them all.
const THINNEST: f64 = 0.05;
/// The cosine of the most by which a new triangle may be tilted against those that it replaces.
const LEAST_ALIGNED: f64 = 0.5;

type Numbers = SmallVec<[u32; 8]>;

/// How far a surface may move away from one of its vertices. Zero keeps the vertex.
#[derive(Clone, Copy, Default)]
pub(super) struct Leeway {
    pub across: f64,
    /// For its rim, which moves along the surface too.
    pub rim: f64,
}

/// The neighbours of a vertex, in order around it.
pub(super) struct Fan {
    pub ring: Numbers,
    /// Whether the vertex is on the rim, between the first of them and the last.
    pub is_on_rim: bool,
}

pub(super) struct Surface {
    pub vertices: Vec<Point>,
    /// None once it is replaced.
    triangles: Vec<Option<[u32; 3]>>,
    around: Vec<Numbers>,
    /// The patches that are no triangles. They and their corners stay.
    polygons: Vec<Patch>,
    is_on_polygon: Vec<bool>,
    /// The removed vertices that each triangle stands for, and each edge of the rim.
    under_triangle: Vec<Vec<u32>>,
    under_rim: FxHashMap<[u32; 2], Vec<u32>>,
}

fn edge(a: u32, b: u32) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

impl Surface {
    pub fn of(shape: &FractureShape) -> Self {
        let mut vertices = Vec::new();
        let mut numbers = FxHashMap::default();
        let mut triangles = Vec::new();
        let mut polygons = Vec::new();
        let mut on_polygons = Vec::new();
        for patch in shape.patches() {
            let mut corners = Numbers::new();
            for &corner in patch.corners() {
                corners.push(*numbers.entry((corner + 0.0).to_array().map(f64::to_bits)).or_insert_with(
                    || {
                        vertices.push(corner);
                        vertices.len() as u32 - 1
                    },
                ));
            }
            if let [a, b, c] = corners[..] {
                triangles.push([a, b, c]);
            } else {
                polygons.push(patch.clone());
                on_polygons.extend(corners);
            }
        }
        let mut surface = Self {
            around: vec![Numbers::new(); vertices.len()],
            is_on_polygon: vec![false; vertices.len()],
            vertices,
            triangles: Vec::new(),
            polygons,
            under_triangle: Vec::new(),
            under_rim: FxHashMap::default(),
        };
        for vertex in on_polygons {
            surface.is_on_polygon[vertex as usize] = true;
        }
        for triangle in triangles {
            surface.add(triangle, Vec::new());
        }
        surface
    }

    fn add(&mut self, triangle: [u32; 3], under: Vec<u32>) {
        for vertex in triangle {
            self.around[vertex as usize].push(self.triangles.len() as u32);
        }
        self.triangles.push(Some(triangle));
        self.under_triangle.push(under);
    }

    pub fn at(&self, vertex: u32) -> Point {
        self.vertices[vertex as usize]
    }

    fn triangles_at(&self, vertex: u32) -> impl Iterator<Item = [u32; 3]> {
        self.around[vertex as usize].iter().filter_map(|&triangle| self.triangles[triangle as usize])
    }

    /// None where the surface branches, or is more than triangles.
    pub fn star(&self, vertex: u32) -> Option<Fan> {
        let opposite = |triangle: [u32; 3]| {
            let own = triangle.iter().position(|&corner| corner == vertex).unwrap_or(0);
            [triangle[(own + 1) % 3], triangle[(own + 2) % 3]]
        };
        let mut edges: SmallVec<[[u32; 2]; 8]> = self.triangles_at(vertex).map(opposite).collect();
        let uses = |neighbour: u32| edges.as_flattened().iter().filter(|&&other| other == neighbour).count();
        if self.is_on_polygon[vertex as usize]
            || edges.as_flattened().iter().any(|&neighbour| uses(neighbour) > 2)
        {
            return None;
        }
        let on_rim = edges.as_flattened().iter().copied().find(|&neighbour| uses(neighbour) == 1);
        let mut last = on_rim.unwrap_or(edges.first()?[0]);
        let mut ring = Numbers::from_slice(&[last]);
        while let Some(next) = edges.iter().position(|ends| ends.contains(&last)) {
            let [a, b] = edges.swap_remove(next);
            last = if a == last { b } else { a };
            ring.push(last);
        }
        if on_rim.is_none() {
            ring.pop();
        }
        (edges.is_empty() && ring.len() >= 3).then_some(Fan { ring, is_on_rim: on_rim.is_some() })
    }

    /// The normal at a vertex.
    pub fn normal(&self, vertex: u32, star: &Fan) -> Point {
        self.fan_around(vertex, star)
            .map(|triangle| self.area_vector(triangle))
            .sum::<Point>()
            .normalize_or_zero()
    }

    /// The triangles at a vertex, all turning the same way.
    fn fan_around(&self, vertex: u32, star: &Fan) -> impl Iterator<Item = [u32; 3]> {
        let count = star.ring.len();
        (0..count - usize::from(star.is_on_rim))
            .map(move |i| [vertex, star.ring[i], star.ring[(i + 1) % count]])
    }

    fn area_vector(&self, triangle: [u32; 3]) -> Point {
        let [a, b, c] = triangle.map(|vertex| self.at(vertex));
        (b - a).cross(c - a)
    }

    /// The height of the thinnest of some triangles over its longest side. Zero if one is tilted too far.
    fn shape(&self, triangles: impl Iterator<Item = [u32; 3]>, normal: Point) -> f64 {
        let mut worst: f64 = 1.0;
        for triangle in triangles {
            let [a, b, c] = triangle.map(|vertex| self.at(vertex));
            let longest_squared = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a));
            let (direction, twice_area) = self.area_vector(triangle).normalize_and_length();
            worst = worst.min(if direction.dot(normal) > LEAST_ALIGNED {
                twice_area / longest_squared
            } else {
                0.0
            });
        }
        worst
    }

    /// The patches that are left once no more vertices can go.
    pub fn simplified(mut self, leeways: &[Leeway]) -> Vec<Patch> {
        let mut is_worth_trying: Vec<bool> = leeways.iter().map(|leeway| leeway.across > 0.0).collect();
        while is_worth_trying.contains(&true) {
            // The neighbours of a removed vertex wait for the next pass, so that the surface thins evenly.
            let mut waits = vec![false; leeways.len()];
            for vertex in 0..leeways.len() {
                if waits[vertex] || !std::mem::take(&mut is_worth_trying[vertex]) {
                    continue;
                }
                for neighbour in self.remove(vertex as u32, leeways).unwrap_or_default() {
                    waits[neighbour as usize] = true;
                    is_worth_trying[neighbour as usize] = leeways[neighbour as usize].across > 0.0;
                }
            }
        }
        let triangles =
            self.triangles.iter().flatten().map(|triangle| triangle.map(|vertex| self.at(vertex)));
        triangles
            .filter_map(|corners| Patch::through(&corners))
            .chain(self.polygons.iter().cloned())
            .collect()
    }

    /// Replaces a vertex's triangles by a fan from one of its neighbours, if that can be. Returns those.
    fn remove(&mut self, vertex: u32, leeways: &[Leeway]) -> Option<Numbers> {
        let star = self.star(vertex)?;
        let ends = [star.ring[0], star.ring[star.ring.len() - 1]];
        let mut on_rim = Vec::new();
        if star.is_on_rim {
            on_rim.push(vertex);
            on_rim.extend(ends.iter().filter_map(|&end| self.under_rim.get(&edge(vertex, end))).flatten());
            let chord = ends.map(|end| self.at(end));
            if on_rim.iter().any(|&removed| self.distance(&chord, removed) > leeways[removed as usize].rim) {
                return None;
            }
        }
        let fan = self.best_fan(vertex, &star)?;
        let under = self.share_out(vertex, &fan, leeways)?;

        for triangle in std::mem::take(&mut self.around[vertex as usize]) {
            for corner in self.triangles[triangle as usize].take().into_iter().flatten() {
                self.around[corner as usize].retain(|other| *other != triangle);
            }
            self.under_triangle[triangle as usize] = Vec::new();
        }
        for (triangle, under) in fan.into_iter().zip(under) {
            self.add(triangle, under);
        }
        if star.is_on_rim {
            self.under_rim.insert(edge(ends[0], ends[1]), on_rim);
        }
        Some(star.ring)
    }

    fn distance(&self, corners: &[Point], vertex: u32) -> f64 {
        nearest_in(corners, self.at(vertex)).distance(self.at(vertex))
    }

    /// The best shaped of the fans that fill a star, if any is good enough.
    fn best_fan(&self, vertex: u32, star: &Fan) -> Option<Vec<[u32; 3]>> {
        let ring = &star.ring;
        let count = ring.len();
        let fan_from = |apex: usize| {
            (1..count - 1).map(move |i| [apex, apex + i, apex + i + 1].map(|place| ring[place % count]))
        };
        let normal = self.normal(vertex, star);
        let mut least =
            THINNEST.min(self.shape(self.fan_around(vertex, star), normal)).max(THINNEST * THINNEST);
        let mut best = None;
        for apex in 0..count {
            let shape = self.shape(fan_from(apex), normal);
            if shape >= least && !self.would_branch(star, apex) {
                least = shape;
                best = Some(apex);
            }
        }
        Some(fan_from(best?).collect())
    }

    /// Whether a fan would add an edge or a triangle that the surface has elsewhere.
    fn would_branch(&self, star: &Fan, apex: usize) -> bool {
        let ring = &star.ring;
        let count = ring.len();
        let exists = |corners: &[u32]| {
            self.triangles_at(corners[0])
                .any(|triangle| corners.iter().all(|corner| triangle.contains(corner)))
        };
        let has_diagonal = (2..count - 1).any(|step| exists(&[ring[apex], ring[(apex + step) % count]]));
        has_diagonal || count == 3 && exists(ring) || star.is_on_rim && exists(&[ring[0], ring[count - 1]])
    }

    /// For each triangle of a fan, the removed vertices that it would stand for. None if one is too far from all.
    fn share_out(&self, vertex: u32, fan: &[[u32; 3]], leeways: &[Leeway]) -> Option<Vec<Vec<u32>>> {
        let corners: Vec<[Point; 3]> =
            fan.iter().map(|triangle| triangle.map(|vertex| self.at(vertex))).collect();
        let earlier =
            self.around[vertex as usize].iter().flat_map(|&triangle| &self.under_triangle[triangle as usize]);
        let mut under = vec![Vec::new(); fan.len()];
        for &removed in std::iter::once(&vertex).chain(earlier) {
            let distances = corners.iter().map(|corners| self.distance(corners, removed)).zip(0..);
            let (distance, nearest) = distances.min_by(|a, b| a.0.total_cmp(&b.0))?;
            if distance > leeways[removed as usize].across {
                return None;
            }
            under[nearest].push(removed);
        }
        Some(under)
    }
}
