//! The one table of the features that do not combine. Any two that it does not name together do.
//!
//! It drives the refusals and the fallbacks. The manual's page is printed from it, and a test tries every pair.

use Feature::*;

/// Something that a run can ask for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Feature {
    PaperScheme,
    Edfm,
    CellCentred,
    Mixed,
    Network,
    OwnElements,
    Quadratic,
    OtherElements,
    Refinement,
    Stretching,
    Bounds,
    Barriers,
    Impermeable,
    Leakance,
    InnerPressure,
    PointSources,
    FractureSources,
    Wells,
    Terrain,
    Recharge,
    Outlets,
    WaterTable,
    Dilation,
    Time,
    Transport,
    VaryingViscosity,
    Particles,
    KeptMesh,
    Sensitivities,
    Ranks,
}

impl Feature {
    /// What messages and the manual call it.
    pub fn name(self) -> &'static str {
        match self {
            PaperScheme => "the paper's scheme",
            Edfm => "EDFM",
            CellCentred => "the cell-centred method",
            Mixed => "the mixed method",
            Network => "the network scheme",
            OtherElements => "other elements by name",
            InnerPressure => "a pressure on an inner surface",
            FractureSources => "sources in fractures",
            OwnElements => "elements of your own",
            Quadratic => "quadratic elements",
            Refinement => "adaptive refinement",
            Stretching => "stretched cells",
            Bounds => "bounds",
            Barriers => "barriers",
            Impermeable => "a permeability of 0",
            Leakance => "`leakance`",
            PointSources => "point sources",
            Wells => "wells",
            Terrain => "a mesh under terrain",
            Recharge => "recharge",
            Outlets => "seepage or a drain or a river's bed",
            WaterTable => "a water table",
            Dilation => "an aperture or a permeability that follows the pressure",
            VaryingViscosity => "a viscosity that varies",
            Time => "transient flow",
            Transport => "transport of a solute or of heat",
            Particles => "particles",
            KeptMesh => "a kept mesh",
            Sensitivities => "sensitivities",
            Ranks => "several ranks",
        }
    }
}

/// What becomes of a run that asks for two features which do not combine.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    Refused,
    /// Only if the model has any.
    RefusedWithFractures,
    /// Cells are halved, which the summary tells. A run that insists on stretching them is refused.
    Halving,
    /// It is solved without bounds, and warns of that.
    NoBounds,
}

/// None of some features combines with any of some others.
pub(super) struct Conflict {
    /// An error points to where the user asked for one of these.
    pub blamed: &'static [Feature],
    pub others: &'static [Feature],
    pub outcome: Outcome,
    /// The fault and its remedy. `{blamed}` and `{other}` stand for the two features' names.
    fault: &'static str,
}

impl Conflict {
    pub fn fault_of(&self, blamed: Feature, other: Feature) -> String {
        self.fault.replace("{blamed}", blamed.name()).replace("{other}", other.name())
    }
}

pub(super) const CONFLICTS: &[Conflict] = &[
    Conflict {
        blamed: &[Edfm, CellCentred, Mixed, WaterTable, Outlets, Dilation, VaryingViscosity, Ranks],
        others: &[Sensitivities],
        outcome: Outcome::Refused,
        fault: "{other} cannot be had with {blamed}; do without one of the two, or vary a parameter and compare the runs",
    },
    Conflict {
        blamed: &[VaryingViscosity],
        others: &[
            Edfm,
            CellCentred,
            Mixed,
            Quadratic,
            OtherElements,
            Bounds,
            InnerPressure,
            FractureSources,
            Particles,
            KeptMesh,
            Ranks,
        ],
        outcome: Outcome::Refused,
        fault: "{blamed} does not combine with {other}; do without that, or give one value",
    },
    Conflict {
        blamed: &[Dilation],
        others: &[
            Edfm,
            CellCentred,
            Mixed,
            Quadratic,
            OtherElements,
            Bounds,
            WaterTable,
            Outlets,
            Particles,
            Ranks,
        ],
        outcome: Outcome::Refused,
        fault: "one that follows the pressure does not combine with {other}; do without that, or put a number in the pressure's place",
    },
    Conflict {
        blamed: &[Dilation, VaryingViscosity],
        others: &[PaperScheme],
        outcome: Outcome::RefusedWithFractures,
        fault: "{blamed} does not combine with {other}; set scheme = \"fitted\" under [method]",
    },
    Conflict {
        blamed: &[Stretching],
        others: &[Dilation],
        outcome: Outcome::Refused,
        fault: "it does not combine with {other}; leave it out, and `tolerance` checks the figures on finer meshes",
    },
    Conflict {
        blamed: &[Bounds],
        others: &[PaperScheme],
        outcome: Outcome::Refused,
        fault: "the paper's scheme has none; set scheme = \"fitted\" under [method]",
    },
    Conflict {
        blamed: &[Impermeable],
        others: &[PaperScheme],
        outcome: Outcome::Refused,
        fault: "the paper's scheme needs a positive one; for flow in the fractures alone, set scheme = \"fitted\" under [method]",
    },
    Conflict {
        blamed: &[Barriers],
        others: &[PaperScheme],
        outcome: Outcome::Refused,
        fault: "the paper's scheme has no pressure jump; set scheme = \"fitted\" under [method]",
    },
    Conflict {
        blamed: &[
            Transport,
            Particles,
            Time,
            Wells,
            Impermeable,
            Refinement,
            Stretching,
            Bounds,
            Quadratic,
            InnerPressure,
        ],
        others: &[Ranks],
        outcome: Outcome::Refused,
        fault: "a run on several ranks cannot have {blamed}; do without, or use one rank",
    },
    Conflict {
        blamed: &[Quadratic],
        others: &[Transport, Time, Bounds, OwnElements],
        outcome: Outcome::Refused,
        fault: "quadratic elements do not combine with {other}; set order = 1",
    },
    Conflict {
        blamed: &[Edfm, CellCentred, Mixed, OtherElements],
        others: &[Refinement, Stretching, Bounds],
        outcome: Outcome::Refused,
        fault: "{other} cannot be had with {blamed}; leave out `tolerance`, `max_unknowns`, `stretch` and `bounds`, and measure \
                the error with `ndfm converge`",
    },
    Conflict {
        blamed: &[Edfm, CellCentred, Mixed],
        others: &[Transport, Time, Ranks, Quadratic, OtherElements, OwnElements],
        outcome: Outcome::Refused,
        fault: "{blamed} does not combine with {other}; set scheme = \"fitted\"",
    },
    Conflict {
        blamed: &[Network],
        others: &[Barriers, Ranks, Quadratic, OtherElements, OwnElements],
        outcome: Outcome::Refused,
        fault: "{blamed} does not combine with {other}; set scheme = \"fitted\"",
    },
    Conflict {
        blamed: &[Edfm, CellCentred],
        others: &[Wells, Impermeable],
        outcome: Outcome::Refused,
        fault: "{blamed} does not combine with {other}; set scheme = \"fitted\" or \"mixed\"",
    },
    Conflict {
        blamed: &[Barriers],
        others: &[Edfm],
        outcome: Outcome::Refused,
        fault: "EDFM has no pressure jump within a cell; set scheme = \"cell-centred\" or \"fitted\" under [method]",
    },
    Conflict {
        blamed: &[OtherElements],
        others: &[Transport, Time, Wells, Ranks, OwnElements],
        outcome: Outcome::Refused,
        fault: "it does not combine with {other}; leave it out",
    },
    Conflict {
        blamed: &[FractureSources],
        others: &[Transport],
        outcome: Outcome::Refused,
        fault: "it does not combine with {other}; feed the fracture by wells or point sources",
    },
    Conflict {
        blamed: &[InnerPressure],
        others: &[Transport, Wells],
        outcome: Outcome::Refused,
        fault: "{blamed} does not combine with {other}; leave a gap in the mesh there, so that it is a boundary",
    },
    Conflict {
        blamed: &[WaterTable, Outlets],
        others: &[Edfm, CellCentred, Mixed, Quadratic, OtherElements, OwnElements],
        outcome: Outcome::Refused,
        fault: "{blamed} does not combine with {other}; use the fitted or the network scheme, with its own linear elements",
    },
    Conflict {
        blamed: &[WaterTable, Outlets],
        others: &[PaperScheme],
        outcome: Outcome::Refused,
        fault: "{blamed} does not combine with {other}; set scheme = \"fitted\" under [method]",
    },
    Conflict {
        blamed: &[Impermeable],
        others: &[WaterTable, Outlets],
        outcome: Outcome::Refused,
        fault: "{other} needs a positive one; give that of tight rock, such as 1e-20 m²",
    },
    Conflict {
        blamed: &[WaterTable, Outlets],
        others: &[Ranks],
        outcome: Outcome::Refused,
        fault: "a run on several ranks cannot have {blamed}; do without, or use one rank",
    },
    Conflict {
        blamed: &[Bounds, Stretching],
        others: &[WaterTable, Outlets, Terrain],
        outcome: Outcome::Refused,
        fault: "it does not combine with {other}; leave it out, and `tolerance` checks the figures on finer meshes",
    },
    Conflict {
        blamed: &[Bounds],
        others: &[Recharge],
        outcome: Outcome::Refused,
        fault: "it does not combine with {other}; leave it out, or give an `inflow`",
    },
    Conflict {
        blamed: &[Bounds],
        others: &[Time],
        outcome: Outcome::Refused,
        fault: "a transient flow has none; leave out `bounds` or [time]",
    },
    Conflict {
        blamed: &[Particles],
        others: &[Time],
        outcome: Outcome::Refused,
        fault: "it needs a steady flow; leave out [time] or this section",
    },
    Conflict {
        blamed: &[Time],
        others: &[KeptMesh],
        outcome: Outcome::Refused,
        fault: "a kept mesh is for steady flow only; run each transient case by itself",
    },
    Conflict {
        blamed: &[Transport],
        others: &[PaperScheme],
        outcome: Outcome::RefusedWithFractures,
        fault: "the paper's scheme mixes a fracture's water into every cell that it cuts; set scheme = \"fitted\" under [method]",
    },
    Conflict {
        blamed: &[Particles],
        others: &[PaperScheme],
        outcome: Outcome::RefusedWithFractures,
        fault: "the paper's scheme has no flow of a fracture's own to follow; set scheme = \"fitted\" or \"network\" under [method]",
    },
    Conflict {
        blamed: &[Particles],
        others: &[Edfm, CellCentred, OtherElements, OwnElements],
        outcome: Outcome::Refused,
        fault: "they follow the mixed method's flows, and would show nothing of {other}; use the fitted scheme, with its own elements",
    },
    Conflict {
        blamed: &[Stretching],
        others: &[
            PaperScheme,
            Network,
            Quadratic,
            Bounds,
            Time,
            Transport,
            VaryingViscosity,
            Particles,
            Wells,
            PointSources,
            FractureSources,
            InnerPressure,
            Leakance,
            Recharge,
            Barriers,
            Impermeable,
            KeptMesh,
        ],
        outcome: Outcome::Halving,
        fault: "it does not combine with {other}; leave it out, and cells are halved instead",
    },
    Conflict {
        blamed: &[Bounds],
        others: &[PointSources],
        outcome: Outcome::NoBounds,
        fault: "a point source dissipates unbounded power",
    },
];

#[cfg(test)]
mod tests {
    use super::*;

    const ALL: [Feature; 30] = [
        PaperScheme,
        Edfm,
        CellCentred,
        Mixed,
        Network,
        OwnElements,
        Quadratic,
        OtherElements,
        Refinement,
        Stretching,
        Bounds,
        Barriers,
        Impermeable,
        Leakance,
        InnerPressure,
        PointSources,
        FractureSources,
        Wells,
        Terrain,
        Recharge,
        Outlets,
        WaterTable,
        Dilation,
        Time,
        Transport,
        VaryingViscosity,
        Particles,
        KeptMesh,
        Sensitivities,
        Ranks,
    ];

    fn outcome_of(a: Feature, b: Feature) -> Option<Outcome> {
        let names = |conflict: &Conflict, blamed, other| {
            conflict.blamed.contains(&blamed) && conflict.others.contains(&other)
        };
        let conflict = CONFLICTS.iter().find(|conflict| names(conflict, a, b) || names(conflict, b, a));
        conflict.map(|conflict| conflict.outcome)
    }

    /// A row for each feature, with those that it does not combine with, by what becomes of the run.
    fn printed() -> String {
        let columns = [Outcome::Refused, Outcome::RefusedWithFractures, Outcome::Halving, Outcome::NoBounds];
        let mut table = String::new();
        for feature in ALL {
            table += &format!("| {} |", feature.name());
            for column in columns {
                let others = ALL.into_iter().filter(|&other| outcome_of(feature, other) == Some(column));
                table += &format!(" {} |", others.map(Feature::name).collect::<Vec<_>>().join(", "));
            }
            table += "\n";
        }
        table
    }

    #[test]
    fn the_manual_has_this_table() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/combining.md");
        let page = std::fs::read_to_string(path).unwrap();
        let rows = format!("---|\n{}\n", printed());
        assert!(page.contains(&rows), "docs/combining.md should have these rows:\n{}", printed());
    }
}
