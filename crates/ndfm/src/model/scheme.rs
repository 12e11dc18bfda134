/// How fractures meet the mesh. EDFM, the cell-centred and the mixed method are there to compare with, for steady flow.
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
    /// Each fracture has a mesh of its own, which shares nodes with those that it meets, and trades water with the rock's cells.
    /// It is for dense networks.
    Network,
}

impl Scheme {
    /// Each of them.
    pub const ALL: &[Self] =
        &[Self::Ndfm, Self::Fitted, Self::Edfm, Self::CellCentred, Self::Mixed, Self::Network];

    /// Its name in case files and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ndfm => "ndfm",
            Self::Fitted => "fitted",
            Self::Edfm => "edfm",
            Self::CellCentred => "cell-centred",
            Self::Mixed => "mixed",
            Self::Network => "network",
        }
    }

    /// Whether its layout has facets that follow the fractures, and cells that follow the zones.
    pub(crate) fn fits_mesh(self) -> bool {
        self != Self::Ndfm
    }

    /// Whether its unknowns are those of finite volumes, with two-point flows between them.
    pub(crate) fn has_volumes(self) -> bool {
        matches!(self, Self::Edfm | Self::CellCentred)
    }

    /// Whether its elements are the simplices of the fitted mesh.
    pub(crate) fn has_fitted_elements(self) -> bool {
        matches!(self, Self::Fitted | Self::Mixed | Self::Network)
    }
}
