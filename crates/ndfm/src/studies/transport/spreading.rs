//! Diffusion and dispersion, as conductances between volumes.
//!
//! They are those of linear elements. Diffusion in the rock acts between the nodes' contacts, and dispersion,
//! which mixes the water itself, between the volumes.

use ndfm_assembly::{Basis, LocalMatrix, integrals};
use ndfm_geometry::{Simplex, Tensor};
use ndfm_mesh::Nodes;

use super::network::Network;
use super::network_walls::WallCorner;
use super::substance::{Media, Medium};
use crate::flux::pairs::Pair;
use crate::flux::{MeanFlow, Volumes};
use crate::model::Error;
use crate::physics::{Term, Terms, WallLayer};
use crate::properties::Properties;

/// A corner's share of an element has its middle about a quarter of the way across. So it conducts this many
/// times better to its own node than the element does from end to end.
const TO_OWN_NODE: f64 = 4.0;

struct Spreading<'a> {
    terms: &'a Terms,
    properties: &'a Properties,
    media: &'a Media,
    volumes: &'a Volumes,
    /// At each node, if anything disperses.
    pressure: &'a [f64],
    conductances: Vec<Pair>,
}

pub(super) fn by_diffusion(terms: &Terms, network: &Network) -> Result<Vec<Pair>, Error> {
    let media = network.media.map(|medium| Medium { along: 0.0, across: 0.0, ..medium });
    conductances(terms, &media, network, &[])
}

pub(super) fn by_dispersion(flow: &MeanFlow, network: &Network) -> Result<Vec<Pair>, Error> {
    if !network.media.rock.iter().chain(&network.media.fractures).any(Medium::disperses) {
        return Ok(Vec::new());
    }
    let media = network.media.map(|medium| Medium { diffusion: 0.0, ..medium });
    conductances(flow.terms(), &media, network, &flow.pressure)
}

/// A pair may come several times. On an obtuse cell, or with dispersion across the mesh's lines, some are negative.
fn conductances(
    terms: &Terms,
    media: &Media,
    network: &Network,
    pressure: &[f64],
) -> Result<Vec<Pair>, Error> {
    let Network { volumes, layers, wall_corners, .. } = network;
    let properties = &terms.properties;
    let mut spreading = Spreading { terms, properties, media, volumes, pressure, conductances: Vec::new() };
    for (cell, medium) in media.rock.iter().enumerate() {
        if medium.diffusion > 0.0 {
            spreading.add_rock_diffusion(cell)?;
        }
        if medium.disperses() {
            spreading.add_rock_dispersion(cell, layers[cell])?;
        }
    }
    spreading.add_fractures()?;
    spreading.add_barriers()?;
    for corner in wall_corners {
        spreading.add_wall(corner)?;
    }
    Ok(spreading.conductances)
}

impl Spreading<'_> {
    fn tie(&mut self, a: u32, b: u32, amount: f64) {
        if a != b && amount != 0.0 {
            self.conductances.push(Pair { first: a.min(b), second: a.max(b), amount });
        }
    }

    fn add_element(&mut self, corners: &[u32], matrix: &LocalMatrix) {
        for i in 0..corners.len() {
            for j in 0..i {
                self.tie(corners[i], corners[j], -matrix[[i, j]]);
            }
        }
    }

    fn cell_matrix(&self, cell: usize, tensor: Tensor) -> Result<LocalMatrix, Error> {
        integrals::rock(Basis::Linear, &self.properties.layout.cell(cell), true, |_| Ok(tensor))
    }

    fn add_rock_diffusion(&mut self, cell: usize) -> Result<(), Error> {
        let volumes = self.volumes;
        let corners = volumes.of_cell(self.properties.mesh(), cell);
        let contacts: Nodes = corners.iter().map(|&volume| volumes.all[volume as usize].contact).collect();
        let matrix = self.cell_matrix(cell, Tensor::IDENTITY * self.media.rock[cell].diffusion)?;
        self.add_element(&contacts, &matrix);
        // At a junction the contacts are several branches, and the rock joins them.
        for (corner, (&volume, &contact)) in corners.iter().zip(&contacts).enumerate() {
            if volumes.mixer_of(volume) != volume {
                self.tie(contact, volumes.mixer_of(volume), TO_OWN_NODE * matrix[[corner, corner]]);
            }
        }
        Ok(())
    }

    fn dispersion_in(&self, cell: usize) -> Result<Tensor, Error> {
        if !self.media.rock[cell].disperses() {
            return Ok(Tensor::ZERO);
        }
        let centre = self.properties.layout.cell(cell).centre();
        let gradient = centre.gradient(&self.properties.mesh().cells()[cell], self.pressure);
        let flux = self.terms.mobility(cell, centre.position)? * -gradient;
        Ok(self.media.rock[cell].dispersion(flux))
    }

    /// From a fracture of the network scheme to the rock's value at its corner, across the kink that the cell cuts off.
    fn add_wall(&mut self, corner: &WallCorner) -> Result<(), Error> {
        let WallCorner { part, volume, rock, .. } = corner;
        let normal = self.properties.layout.pieces[part.facet].normal;
        let contacts =
            rock.iter().map(|&(own, share)| (self.volumes.all[own as usize].contact, share)).collect();
        let dispersion = normal.dot(self.dispersion_in(part.cell)? * normal);
        for (rock, coefficient) in [(&contacts, self.media.rock[part.cell].diffusion), (rock, dispersion)] {
            let conductance = coefficient * part.area / part.kink_depth;
            for (place, &(own, share)) in rock.iter().enumerate() {
                self.tie(*volume, own, conductance * share);
                for &(other, other_share) in &rock[..place] {
                    self.tie(own, other, -conductance * share * other_share);
                }
            }
        }
        Ok(())
    }

    fn add_rock_dispersion(&mut self, cell: usize, layer: Option<WallLayer>) -> Result<(), Error> {
        let mesh = self.properties.mesh();
        let tensor = self.dispersion_in(cell)?;
        let corners = self.volumes.of_cell(mesh, cell);
        self.add_element(corners, &self.cell_matrix(cell, tensor)?);

        // Only the part that is normal to a wall leads through it.
        let Some(WallLayer { normal, depth }) = layer else { return Ok(()) };
        let sizes = integrals::corner_measures(&self.properties.layout.cell(cell));
        for (&volume, size) in corners.iter().zip(sizes) {
            let wall_area = 2.0 * size / depth;
            self.tie(
                volume,
                self.volumes.mixer_of(volume),
                TO_OWN_NODE * normal.dot(tensor * normal) * wall_area / depth,
            );
        }
        Ok(())
    }

    fn add_fractures(&mut self) -> Result<(), Error> {
        let properties = self.properties;
        for (number, facet) in properties.layout.fracture_facets().iter().enumerate() {
            let corners = &self.volumes.of_fracture_facets[number];
            let medium = self.media.fractures[facet.piece];
            if medium.diffusion == 0.0 && !medium.disperses() {
                continue;
            }
            let simplex = Simplex::new(&properties.mesh().corners(&facet.nodes), properties.layout.tolerance);
            let mut tensor = Tensor::IDENTITY * (facet.share * medium.diffusion);
            if medium.disperses() {
                let pressures: Vec<f64> =
                    facet.nodes.iter().map(|&node| self.pressure[node as usize]).collect();
                let share = self.terms.conducting_share(Term::FractureFacet { number, facet });
                let transmissivity = share * properties.facet_transmissivity(facet)?;
                tensor += medium.dispersion(-transmissivity * simplex.gradient(&pressures));
            }
            let conductance =
                |i: usize, j: usize| simplex.weight * simplex.gradients[i].dot(tensor * simplex.gradients[j]);
            for (i, &volume) in corners.iter().enumerate() {
                for (j, &other) in corners[..i].iter().enumerate() {
                    self.tie(volume, other, -conductance(i, j));
                }
                self.tie(volume, self.volumes.mixer_of(volume), TO_OWN_NODE * conductance(i, i));
            }
        }
        Ok(())
    }

    /// A conduit's water is mixed across its aperture. Through a barrier, a substance has to diffuse.
    fn add_barriers(&mut self) -> Result<(), Error> {
        let properties = self.properties;
        let mesh = properties.mesh();
        for barrier in properties.layout.barrier_facets() {
            let &last = barrier.pieces.last().expect("a barrier lies on it");
            let piece = &properties.layout.pieces[last];
            let aperture =
                self.terms.widening(last) * properties.aperture(piece, properties.layout.middle(piece))?;
            let [near, far] = &barrier.nodes;
            let area = Simplex::measure(&mesh.corners(near)) / near.len() as f64;
            let conductance = area * self.media.fractures[last].diffusion / aperture.powi(2);
            for (&a, &b) in near.iter().zip(far) {
                self.tie(self.volumes.mixers[a as usize], self.volumes.mixers[b as usize], conductance);
            }
        }
        Ok(())
    }
}
