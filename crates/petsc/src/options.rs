//! The options that PETSc is given.

use std::ffi::CString;

use crate::Error;

/// BoomerAMG's own defaults suit 2D. These keep its levels sparse in 3D too, and smooth in one sweep, by a method that
/// converges on any number of ranks.
const BOOMERAMG: &str = "-pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i \
    -pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_strong_threshold 0.25 -pc_hypre_boomeramg_no_CF \
    -pc_hypre_boomeramg_relax_type_all l1scaled-SOR/Jacobi";

/// The percentage that MUMPS adds to its estimate of its workspace. Its own 20 is too little when ranks share a factor,
/// and what is not used is never touched.
const MUMPS: &str = "-band_mat_mumps_icntl_14 200 -levels_mat_mumps_icntl_14 200";

/// Options that have the form of a command line.
#[derive(Clone)]
pub(crate) struct Options {
    /// Ours and then the user's, which therefore win.
    pub text: CString,
    /// Those that the user named, with their dashes.
    pub names: Vec<String>,
}

impl Options {
    /// PETSc passes over a word that belongs to no option, so that is refused here.
    pub fn new(given: &str) -> Result<Self, Error> {
        let mut names = Vec::new();
        let mut wants_value = false;
        for word in given.split_whitespace() {
            let is_name = word.strip_prefix('-').is_some_and(|rest| rest.starts_with(char::is_alphabetic));
            if is_name {
                names.push(word.to_owned());
            } else if !wants_value {
                let fault =
                    format!("`{word}` belongs to no option; write them as in \"-ksp_type cg -pc_type gamg\"");
                return Err(Error::Options(fault));
            }
            wants_value = is_name;
        }
        let words: Vec<&str> =
            [BOOMERAMG, MUMPS, given].into_iter().flat_map(str::split_whitespace).collect();
        let text =
            CString::new(words.join(" ")).map_err(|_| Error::Options("remove its zero byte".into()))?;
        Ok(Self { text, names })
    }
}
