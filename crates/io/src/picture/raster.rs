//! Triangles in depth: each sample of the picture shows the nearest, so fractures that cross hide each other rightly.

use rayon::prelude::*;

use super::canvas::{Canvas, INK, Rgb, WHITE, mix};
use super::legend::{BARRIER, Colours};

/// The samples along each side of a pixel, which smooth the edges.
const SAMPLES: usize = 2;
/// The rows of pixels that a thread draws at a time.
const BAND: usize = 32;
/// How much of what is behind it a faint triangle hides.
const FAINTNESS: f32 = 0.13;
/// The most that all of them hide, of the paper and of a solid triangle.
const MOST_VEILED: [f32; 2] = [0.55, 0.22];
/// How far a fracture's outline goes from its colour toward ink, or toward white if that colour is dark.
const OUTLINE: f32 = 0.5;
/// A colour is dark if its green, which the eye sees best, is below this.
const DARK: u8 = 90;

/// A triangle, ready to draw.
pub(super) struct Face {
    /// Each corner's pixel, its nearness, and its share of the colour scale.
    pub corners: [[f32; 4]; 3],
    pub brightness: f32,
    pub fracture: u32,
    pub is_barrier: bool,
    /// Whether what is behind it shows through.
    pub is_faint: bool,
}

#[derive(Clone, Copy, Default)]
struct Sample<'a> {
    /// The nearest solid face, with its nearness and its share of the scale here.
    face: Option<&'a Face>,
    nearness: f32,
    level: f32,
    /// The number of faint faces in front of it, and the sum of their shares of the scale.
    veils: f32,
    veil_levels: f32,
}

/// Some rows of samples.
struct Band<'a> {
    first_row: usize,
    width: usize,
    samples: Vec<Sample<'a>>,
}

/// Lays the faces over the first `size` pixels of a canvas.
pub(super) fn draw(canvas: &mut Canvas, [width, height]: [usize; 2], faces: &[Face], colours: &Colours) {
    let mut by_band: Vec<Vec<&Face>> = vec![Vec::new(); height.div_ceil(BAND)];
    for face in faces {
        let rows = face.corners.map(|corner| corner[1]);
        // A band also looks at the first row of the next, to find outlines.
        let first = (rows.into_iter().fold(f32::MAX, f32::min) - 1.0) as usize / BAND;
        let last = rows.into_iter().fold(0.0, f32::max) as usize / BAND;
        for band in by_band.iter_mut().take(last + 1).skip(first) {
            band.push(face);
        }
    }
    let bands = by_band
        .par_iter()
        .enumerate()
        .map(|(band, faces)| Band::of(band * BAND, width, faces).pixels(colours));
    for (place, (colour, cover)) in bands.flatten_iter().collect::<Vec<_>>().into_iter().enumerate() {
        if cover > 0.0 {
            canvas.blend((place % width) as i32, (place / width) as i32, colour, cover);
        }
    }
}

impl<'a> Band<'a> {
    fn of(first_pixel_row: usize, pixels_across: usize, faces: &[&'a Face]) -> Self {
        let width = SAMPLES * pixels_across + 1;
        let samples = vec![Sample::default(); width * (SAMPLES * BAND + 1)];
        let mut band = Self { first_row: SAMPLES * first_pixel_row, width, samples };
        for &face in faces.iter().filter(|face| !face.is_faint) {
            band.cover(face, |sample, nearness, level| {
                *sample = Sample { face: Some(face), nearness, level, ..*sample };
            });
        }
        for face in faces.iter().filter(|face| face.is_faint) {
            band.cover(face, |sample, _, level| {
                sample.veils += 1.0;
                sample.veil_levels += level;
            });
        }
        band
    }

    /// Visits the samples at which a face is nearer than any solid one so far, with its nearness and level there.
    fn cover(&mut self, face: &Face, mut visit: impl FnMut(&mut Sample<'a>, f32, f32)) {
        let mut corners = face
            .corners
            .map(|[x, y, nearness, level]| [SAMPLES as f32 * x, SAMPLES as f32 * y, nearness, level]);
        corners.sort_unstable_by(|a, b| a[1].total_cmp(&b[1]));
        let [top, middle, bottom] = corners;
        // A sample belongs to the face that begins at or before it, so neighbours leave no gap and no overlap.
        let rows = self.samples.len() / self.width;
        for row in (top[1].ceil() as usize).max(self.first_row)
            ..(bottom[1].ceil() as usize).min(self.first_row + rows)
        {
            let y = row as f32;
            let long = at_height(top, bottom, y);
            let short = if y < middle[1] { at_height(top, middle, y) } else { at_height(middle, bottom, y) };
            let [left, right] = if long[0] < short[0] { [long, short] } else { [short, long] };
            let per_sample = [2, 3].map(|value| (right[value] - left[value]) / (right[0] - left[0]));
            let samples = &mut self.samples[(row - self.first_row) * self.width..][..self.width];
            for (column, sample) in
                samples.iter_mut().enumerate().take(right[0].ceil() as usize).skip(left[0].ceil() as usize)
            {
                let from_left = column as f32 - left[0];
                let nearness = left[2] + from_left * per_sample[0];
                if nearness > sample.nearness {
                    visit(sample, nearness, left[3] + from_left * per_sample[1]);
                }
            }
        }
    }

    /// Each pixel's colour, and how much of the paper it covers.
    fn pixels(&self, colours: &Colours) -> Vec<(Rgb, f32)> {
        let mut pixels = Vec::new();
        for row in 0..BAND {
            for column in 0..self.width / SAMPLES {
                let mut sum = [0.0; 3];
                let mut total = 0.0;
                for within in 0..SAMPLES * SAMPLES {
                    let place =
                        (SAMPLES * row + within / SAMPLES) * self.width + SAMPLES * column + within % SAMPLES;
                    let Some((colour, cover)) = self.shade(place, colours) else { continue };
                    sum = [0, 1, 2].map(|channel| sum[channel] + cover * f32::from(colour[channel]));
                    total += cover;
                }
                pixels.push((sum.map(|channel| (channel / total) as u8), total / (SAMPLES * SAMPLES) as f32));
            }
        }
        pixels
    }

    fn shade(&self, place: usize, colours: &Colours) -> Option<(Rgb, f32)> {
        let sample = &self.samples[place];
        let fracture = |face: Option<&Face>| face.map(|face| face.fracture);
        let neighbours = [1, self.width].map(|step| self.samples[place + step].face);
        let outlined = neighbours.into_iter().find(|&other| fracture(other) != fracture(sample.face));
        let mut solid = sample.face.map(|face| mix([0; 3], colours.at(sample.level.into()), face.brightness));
        if let Some(other) = outlined {
            let is_barrier = [sample.face, other].iter().flatten().any(|face| face.is_barrier);
            solid = Some(if is_barrier {
                BARRIER
            } else {
                outline(solid.unwrap_or(INK), solid.is_some() && other.is_some())
            });
        }
        if sample.veils == 0.0 {
            return Some((solid?, 1.0));
        }
        let veil = colours.at((sample.veil_levels / sample.veils).into());
        let hidden = (FAINTNESS * sample.veils).min(MOST_VEILED[usize::from(solid.is_some())]);
        Some(solid.map_or((veil, hidden), |solid| (mix(solid, veil, hidden), 1.0)))
    }
}

fn outline(colour: Rgb, is_between_faces: bool) -> Rgb {
    mix(colour, if is_between_faces && colour[1] < DARK { WHITE } else { INK }, OUTLINE)
}

/// The point of an edge at a height, with its values.
fn at_height(from: [f32; 4], to: [f32; 4], y: f32) -> [f32; 4] {
    let share = (y - from[1]) / (to[1] - from[1]);
    [0, 1, 2, 3].map(|value| from[value] + share * (to[value] - from[value]))
}
