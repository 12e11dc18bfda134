//! The formats that are read, and what is asked of a file.

use crate::Fault;

/// The layouts that are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// One segment a row.
    Segments,
    /// One point a row, with the identifier of its polyline or polygon.
    Points,
    /// One polyline a row, as FracPaQ has them.
    Polylines,
    /// One polygon in space a row.
    Polygons,
    /// GeoJSON.
    GeoJson,
    /// An ESRI shapefile.
    Shapefile,
    /// The domain's box, and then one segment or polygon a row, as PorePy has them.
    PorePy,
    /// One disc a row: its centre, its size and its orientation.
    Discs,
    /// FracMan's `.fab`.
    Fab,
    /// The `polygons.dat` of dfnWorks.
    DfnWorks,
    /// GOCAD's TSurf.
    Gocad,
    /// STL, as text or binary.
    Stl,
    /// Wavefront's OBJ.
    Obj,
    /// PLY, as text or binary.
    Ply,
    /// A GeoPackage.
    GeoPackage,
    /// DXF, as text.
    Dxf,
    /// SVG.
    Svg,
    /// VTK's `.vtu`, `.vtp` and `.vtk`.
    Vtk,
}

impl Format {
    /// The formats of tables and the first of GIS files, with their names in a case file.
    pub const NAMES: [(&str, Format); 8] = [
        ("segments", Self::Segments),
        ("points", Self::Points),
        ("polylines", Self::Polylines),
        ("fracpaq", Self::Polylines),
        ("polygons", Self::Polygons),
        ("porepy", Self::PorePy),
        ("geojson", Self::GeoJson),
        ("shapefile", Self::Shapefile),
    ];

    /// Every format with its names in a case file.
    pub fn all_names() -> Vec<(&'static str, Format)> {
        let others = [
            ("discs", Self::Discs),
            ("fab", Self::Fab),
            ("dfnworks", Self::DfnWorks),
            ("gocad", Self::Gocad),
            ("stl", Self::Stl),
            ("obj", Self::Obj),
            ("ply", Self::Ply),
            ("geopackage", Self::GeoPackage),
            ("dxf", Self::Dxf),
            ("svg", Self::Svg),
            ("vtk", Self::Vtk),
        ];
        [&Self::NAMES[..], &others].concat()
    }

    pub(super) fn name(self) -> &'static str {
        Self::all_names().into_iter().find(|&(_, format)| format == self).map_or("", |(name, _)| name)
    }
}

/// What a column of a table of discs holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DiscPart {
    /// The centre's x.
    X,
    /// Its y.
    Y,
    /// Its elevation.
    Z,
    /// The radius.
    Radius,
    /// The diameter.
    Diameter,
    /// The area.
    Area,
    /// The degrees below the horizontal.
    Dip,
    /// The degrees clockwise from north that it dips toward.
    DipDirection,
    /// The same for its level line.
    Strike,
}

impl DiscPart {
    /// Each with its name in a case file.
    pub fn all_names() -> Vec<(&'static str, Self)> {
        vec![
            ("x", Self::X),
            ("y", Self::Y),
            ("z", Self::Z),
            ("radius", Self::Radius),
            ("diameter", Self::Diameter),
            ("area", Self::Area),
            ("dip", Self::Dip),
            ("dip_direction", Self::DipDirection),
            ("strike", Self::Strike),
        ]
    }
}

/// What is asked of a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// 2 for traces, and 3 for surfaces.
    pub dimension: usize,
    /// Its format, unless the content is to tell.
    pub format: Option<Format>,
    /// The one layer, set or surface to read.
    pub layer: Option<String>,
    /// Whether the polygons of an area are wanted, and no fractures.
    pub is_outline: bool,
    /// Whether [`Map::add_properties`](super::Map::add_properties) follows, so that none are looked for beside it.
    pub has_properties: bool,
    /// The headings of some of the columns of a table of discs.
    pub columns: Vec<(DiscPart, String)>,
}

impl Request {
    /// All the fractures of a file, in whatever format it has.
    pub fn new(dimension: usize) -> Self {
        Self {
            dimension,
            format: None,
            layer: None,
            is_outline: false,
            has_properties: false,
            columns: Vec::new(),
        }
    }

    /// Refuses what a format does not have. That of a table is None, unless it is named.
    pub(super) fn check(&self, format: Option<Format>) -> Result<(), Fault> {
        use Format::{Discs, Dxf, Fab, GeoPackage, Gocad, Svg};

        if !self.columns.is_empty() && !matches!(format, None | Some(Discs)) {
            return Err(Fault::new("it is no table of discs; remove `columns`"));
        }
        if self.layer.is_none() || matches!(format, Some(GeoPackage | Dxf | Svg | Fab | Gocad)) {
            return Ok(());
        }
        Err(Fault::new(
            "it has no layers, as GeoPackage, DXF, SVG, FracMan and GOCAD files do; remove `layer`",
        ))
    }
}
