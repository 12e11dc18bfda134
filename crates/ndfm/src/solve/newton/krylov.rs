//! The generalised conjugate residual method, of Eisenstat, Elman and Schultz (1983).
//!
//! It minimises the preconditioned residual, which is a pressure. So an error in tight rock counts as much as one in a fracture.

use crate::model::Error;
use crate::solve::dot;

/// The share of the residual that is left. Newton's next step mends that.
const LEFT: f64 = 0.01;
/// Under ten are usual. Each keeps two vectors.
const MOST_ITERATIONS: usize = 60;

/// Roughly the x whose `product` is `rhs`, and the iterations that it took.
pub(super) fn solve(
    rhs: &[f64],
    product: impl Fn(&[f64]) -> Vec<f64>,
    mut precondition: impl FnMut(&[f64]) -> Result<Vec<f64>, Error>,
) -> Result<(Vec<f64>, usize), Error> {
    let mut x = vec![0.0; rhs.len()];
    if rhs.iter().all(|&entry| entry == 0.0) {
        return Ok((x, 0));
    }
    let mut residual = precondition(rhs)?;
    let goal = LEFT * norm(&residual);
    // Each direction, with its preconditioned product. Those are orthonormal.
    let mut searched: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
    while norm(&residual) > goal && searched.len() < MOST_ITERATIONS {
        // The last product leads on even where the residual has not changed.
        let mut direction = searched.last().map_or(&residual, |(_, image)| image).clone();
        let mut image = precondition(&product(&direction))?;
        for (earlier_direction, earlier_image) in &searched {
            let overlap = dot(&image, earlier_image);
            add_scaled(&mut image, -overlap, earlier_image);
            add_scaled(&mut direction, -overlap, earlier_direction);
        }
        let length = norm(&image);
        if !length.is_normal() {
            break;
        }
        for entry in image.iter_mut().chain(&mut direction) {
            *entry /= length;
        }
        let along = dot(&residual, &image);
        add_scaled(&mut x, along, &direction);
        add_scaled(&mut residual, -along, &image);
        searched.push((direction, image));
    }
    // What is left is about the error, so adding it is one more step for nothing.
    add_scaled(&mut x, 1.0, &residual);
    Ok((x, searched.len()))
}

fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

fn add_scaled(sum: &mut [f64], factor: f64, added: &[f64]) {
    for (sum, added) in sum.iter_mut().zip(added) {
        *sum += factor * added;
    }
}
