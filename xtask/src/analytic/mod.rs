//! `cargo xtask bench-analytic`: wells, transient flow, solute, heat, particles, sites and flow that changes against closed forms.

mod changing;
mod particles;
mod sites;
mod special;
mod steady;
mod transient;
mod transport;

use crate::suite::Suite;

/// The viscosity of every case.
const VISCOSITY: f64 = 1e-3;

/// The cases of `data/analytic`.
pub const SUITE: Suite = Suite {
    name: "bench-analytic",
    title: "ndfm against closed forms",
    credit: "Every expected value but the heat store's is a closed form, or the numerical inverse of one in the Laplace domain. The meshes \
             have no refinement but what ndfm does by itself.",
    preface: None,
    examples: &[
        ("Theis: a pumping test and its recovery", transient::theis),
        ("Skin and wellbore storage", transient::skin_and_storage),
        ("Papadopulos: a pumping test in anisotropic rock", transient::anisotropic),
        ("Cooper, Bredehoeft and Papadopulos: a slug test", transient::slug),
        ("Jacob and Lohman: a constant head, and recovery", transient::held_then_shut),
        ("Thiem: a well through a fracture in tight rock", steady::thiem),
        ("A well through a block", steady::block),
        ("Bilinear flow: a fracture that leaks into tight rock", transient::bilinear),
        ("A step in pressure on a slab", transient::slab),
        ("A pulse test in tight rock", transient::tight_rock),
        ("Radial flow in a fracture that leaks into tight rock", transient::leaky_fracture),
        ("A tracer along a fracture in tight rock", transport::plug_flow),
        ("Matrix diffusion", transport::matrix_diffusion),
        ("Lauwerier: cold water along a fracture", transport::lauwerier),
        ("Ogata and Banks: a column", transport::column),
        ("A doublet in an aquifer", transport::doublet_in_2d),
        ("A doublet in one fracture", transport::doublet_in_3d),
        ("Particles through four fractures", particles::four_fractures),
        ("The mean time of particles in random networks", particles::mean_times),
        ("Particles with matrix diffusion", particles::matrix_diffusion),
        ("Particles between wells, and a capture zone", particles::wells),
        ("Particles beside Sotra's tracer", particles::sotra),
        ("Two dams", sites::dams),
        ("Dupuit: a mound under recharge", sites::mound),
        ("A drained tunnel", sites::tunnels),
        ("Neuman: an unconfined pumping test", sites::neuman),
        ("Push and pull", changing::push_pull),
        ("Ogata and Banks under a varying rate", changing::varying_column),
        ("A fracture cooled in twenty stages", changing::stages),
        ("A cold front that is more viscous", changing::cold_front),
        ("A fracture that opens under pressure", changing::opening_fracture),
        ("A seasonal heat store, beside MODFLOW 6", changing::heat_store),
    ],
};
