//! A result's mesh, made again from its arrays, so that a result that was pickled can be probed and drawn too.

use ndfm::{Lists, Mesh, MeshParts, Point};
use ndfm_assembly::{Cell, quadratic};
use ndfm_case::Failure;
use ndfm_geometry::point;
use ndfm_io::picture::{FieldPicture, Stroke, with_unit};
use pyo3::prelude::*;

use crate::job::on_threads;
use crate::{bytes, raised};

#[pyclass(frozen, name = "Mesh", module = "ndfm._native")]
pub struct RestoredMesh {
    mesh: Mesh,
}

#[pymethods]
impl RestoredMesh {
    #[new]
    fn new(dimension: usize, points: &[u8], corners: &[u8], counts: &[u8]) -> PyResult<Self> {
        let restored = crate::guarded(|| {
            let mut corners = bytes::integers(corners).into_iter().map(|node| node as u32);
            let mut cells = Lists::default();
            for count in bytes::integers(counts) {
                cells.push(&corners.by_ref().take(count as usize).collect::<Vec<_>>());
            }
            let nodes = bytes::reals(points).chunks(dimension).map(point).collect();
            Mesh::restored(dimension, MeshParts::new(nodes, cells))
                .map_err(|error| Failure::Input(error.to_string()))
        });
        Ok(Self { mesh: restored.map_err(raised)? })
    }

    /// The values at some positions; NaN outside. `elements` is empty, or has the nodes of each cell's quadratic element.
    fn probe(&self, py: Python, values: &[u8], elements: &[u8], positions: &[u8]) -> PyResult<Vec<u8>> {
        let mesh = &self.mesh;
        on_threads(py, || {
            let values = bytes::reals(values);
            let elements = bytes::integers(elements);
            let value_in = |cell: usize, at: Point| {
                let corners = &mesh.cells()[cell];
                let linear = Cell::new(mesh, cell, mesh.tolerance()).at(at);
                let Some(nodes) = elements.chunks(quadratic::node_count(mesh.dimension() + 1)).nth(cell)
                else {
                    return linear.value(corners, &values);
                };
                let shares = quadratic::values(&linear.values[..corners.len()]);
                nodes.iter().zip(shares).map(|(&node, share)| share * values[node as usize]).sum()
            };
            let mut found = Vec::new();
            for position in bytes::reals(positions).chunks(mesh.dimension()) {
                let at = point(position) - mesh.origin();
                let cell = at.is_finite().then(|| mesh.locate(at)).flatten();
                found.push(cell.map_or(f64::NAN, |cell| value_in(cell, at)));
            }
            Ok(bytes::of_reals(found))
        })
    }

    /// A PNG of the pressure, as a run draws it. `pieces` has, for each, whether it is of a barrier, and its corners.
    fn picture(
        &self,
        py: Python,
        title: &str,
        values: &[u8],
        pieces: &[u8],
        wells: Vec<(String, Vec<Vec<f64>>)>,
        units: [Option<String>; 2],
    ) -> PyResult<Vec<u8>> {
        on_threads(py, || {
            let mut fractures = Vec::new();
            for row in bytes::reals(pieces).as_chunks::<10>().0 {
                fractures.push(Stroke {
                    barrier: row[0] > 0.0,
                    corners: [1, 4, 7].map(|first| Point::from_slice(&row[first..])),
                });
            }
            let wells: Vec<_> = wells
                .iter()
                .map(|(name, path)| (name.as_str(), path.iter().map(|at| point(at)).collect()))
                .collect();
            let values = &bytes::reals(values);
            let [length, pressure] = units.each_ref().map(Option::as_deref);
            let picture = FieldPicture {
                title,
                quantity: &with_unit("pressure", pressure),
                mesh: &self.mesh,
                values,
                fractures: &fractures,
                slices: &[],
            };
            picture
                .png_in(length, &wells)
                .map_err(|error| Failure::Run(format!("cannot draw the picture: {error}")))
        })
    }
}
