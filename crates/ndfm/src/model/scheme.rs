/// How fractures meet the mesh. The last three are methods to compare with, for steady flow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// The paper's: fractures are laid over the mesh as it is. Those that share a node act as joined.
    #[default]
    Ndfm,
    /// Cells are split along the fractures, so that near ones stay apart and barriers can seal.
    Fitted,
    /// The embedded discrete fracture model: each cell has one pressure, and each fracture's part in a cell another.
    Edfm,
    /// The cell-centred discrete fracture model with two-point flows. A cell that fractures cut has a pressure in each part.
    CellCentred,
    /// Raviart and Thomas's mixed elements of lowest order, on the fitted mesh.
    Mixed,
}

impl Scheme {
    /// Each of them.
    pub const ALL: &[Self] = &[Self::Ndfm, Self::Fitted, Self::Edfm, Self::CellCentred, Self::Mixed];

    /// Its name in case files and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ndfm => "ndfm",
            Self::Fitted => "fitted",
            Self::Edfm => "edfm",
            Self::CellCentred => "cell-centred",
            Self::Mixed => "mixed",
        }
    }

    /// Whether its layout is a mesh that follows the fractures and the zones.
    pub(crate) fn fits_mesh(self) -> bool {
        self != Self::Ndfm
    }

    /// Whether its unknowns are those of finite volumes, with two-point flows between them.
    pub(crate) fn has_volumes(self) -> bool {
        matches!(self, Self::Edfm | Self::CellCentred)
    }

    /// Whether its elements are the simplices of the fitted mesh.
    pub(crate) fn has_fitted_elements(self) -> bool {
        matches!(self, Self::Fitted | Self::Mixed)
    }
}
