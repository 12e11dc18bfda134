//! A GeoPackage's geometry: a header, and then well-known binary (WKB) as in ISO 13249-3.

use ndfm_geometry::Point;

use crate::Fault;
use crate::traces::Feature;

/// Collections may hold collections, but no program nests them deeper.
const DEEPEST: usize = 16;

// The codes of the types. A thousand more adds z, two thousand a measure, and three thousand both.
const POINT: u32 = 1;
const LINE: u32 = 2;
const POLYGON: u32 = 3;
const MULTI_POINT: u32 = 4;
const COLLECTION: u32 = 7;
const ARCS: u32 = 8;
const COMPOUND_CURVE: u32 = 9;
const CURVE_POLYGON: u32 = 10;
const MULTI_CURVE: u32 = 11;
const MULTI_SURFACE: u32 = 12;
const POLYHEDRAL_SURFACE: u32 = 15;
const TIN: u32 = 16;
const TRIANGLE: u32 = 17;
// GeoTools and PostGIS say the same with flags.
const FLAG_OF_Z: u32 = 1 << 31;
const FLAG_OF_MEASURE: u32 = 1 << 30;

enum Refusal {
    Damaged,
    Curved,
    WithoutZ,
}

struct GeometryReader<'a> {
    rest: &'a [u8],
    needs_z: bool,
}

/// How the geometry that is being read is written.
#[derive(Clone, Copy)]
struct Coding {
    is_big_endian: bool,
    has_z: bool,
    has_measure: bool,
}

/// Adds the lines, polygons and surfaces of a geometry to a feature.
pub(super) fn add(feature: &mut Feature, blob: &[u8], dimension: usize) -> Result<(), Fault> {
    let mut reader = GeometryReader { rest: blob, needs_z: dimension == 3 };
    reader.skip_header().and_then(|()| reader.geometry(feature, 0)).map_err(|refusal| match refusal {
        Refusal::Damaged => Fault::at(&feature.place, "its geometry is damaged; export the layer again"),
        Refusal::Curved => {
            Fault::at(&feature.place, "circular arcs are not read; segmentize the layer first, as QGIS can")
        }
        Refusal::WithoutZ => feature.without_z(),
    })
}

impl GeometryReader<'_> {
    fn take<const N: usize>(&mut self) -> Result<[u8; N], Refusal> {
        let (taken, rest) = self.rest.split_first_chunk().ok_or(Refusal::Damaged)?;
        self.rest = rest;
        Ok(*taken)
    }

    fn skip_header(&mut self) -> Result<(), Refusal> {
        /// The numbers in each kind of envelope.
        const ENVELOPES: [usize; 5] = [0, 4, 6, 6, 8];

        let [b'G', b'P', _version, flags, ..] = self.take::<8>()? else { return Err(Refusal::Damaged) };
        let numbers = ENVELOPES.get(usize::from(flags >> 1 & 7)).ok_or(Refusal::Damaged)?;
        self.rest = self.rest.get(8 * numbers..).ok_or(Refusal::Damaged)?;
        Ok(())
    }

    fn whole(&mut self, is_big_endian: bool) -> Result<u32, Refusal> {
        self.take().map(if is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes })
    }

    fn point(&mut self, coding: Coding) -> Result<Point, Refusal> {
        let decode = if coding.is_big_endian { f64::from_be_bytes } else { f64::from_le_bytes };
        let mut point = Point::ZERO;
        for axis in 0..2 + usize::from(coding.has_z) {
            point[axis] = decode(self.take()?);
        }
        if coding.has_measure {
            self.take::<8>()?;
        }
        Ok(point)
    }

    fn line(&mut self, coding: Coding) -> Result<Vec<Point>, Refusal> {
        (0..self.whole(coding.is_big_endian)?).map(|_| self.point(coding)).collect()
    }

    /// The members of a collection, gathered as those of a feature are.
    fn members(&mut self, coding: Coding, depth: usize) -> Result<Feature, Refusal> {
        let mut members = Feature::default();
        for _ in 0..self.whole(coding.is_big_endian)? {
            self.geometry(&mut members, depth + 1)?;
        }
        Ok(members)
    }

    fn geometry(&mut self, feature: &mut Feature, depth: usize) -> Result<(), Refusal> {
        let is_big_endian = self.take()? == [0];
        let flagged = self.whole(is_big_endian)?;
        let code = flagged & !(FLAG_OF_Z | FLAG_OF_MEASURE);
        if depth > DEEPEST || code >= 4000 {
            return Err(Refusal::Damaged);
        }
        let coding = Coding {
            is_big_endian,
            has_z: code / 1000 % 2 == 1 || flagged & FLAG_OF_Z != 0,
            has_measure: code >= 2000 || flagged & FLAG_OF_MEASURE != 0,
        };
        match code % 1000 {
            POINT => _ = self.point(coding)?,
            LINE => feature.lines.extend(Some(self.line(coding)?).filter(|line| !line.is_empty())),
            POLYGON | TRIANGLE | CURVE_POLYGON => self.polygon(feature, code % 1000, coding, depth)?,
            COMPOUND_CURVE => feature.lines.push(self.members(coding, depth)?.lines.concat()),
            MULTI_POINT..=COLLECTION | MULTI_CURVE | MULTI_SURFACE | POLYHEDRAL_SURFACE => {
                let members = self.members(coding, depth)?;
                feature.lines.extend(members.lines);
                feature.polygons.extend(members.polygons);
                feature.surfaces.extend(members.surfaces);
            }
            TIN => {
                let triangles = self.members(coding, depth)?.polygons;
                let corners =
                    triangles.iter().map(|rings| rings[0].first_chunk().copied().ok_or(Refusal::Damaged));
                feature.surfaces.push(corners.collect::<Result<_, _>>()?);
            }
            ARCS => return Err(Refusal::Curved),
            _ => return Err(Refusal::Damaged),
        }
        Ok(())
    }

    fn polygon(
        &mut self,
        feature: &mut Feature,
        kind: u32,
        coding: Coding,
        depth: usize,
    ) -> Result<(), Refusal> {
        let mut rings = if kind == CURVE_POLYGON {
            self.members(coding, depth)?.lines
        } else {
            (0..self.whole(coding.is_big_endian)?).map(|_| self.line(coding)).collect::<Result<_, _>>()?
        };
        rings.retain(|ring| !ring.is_empty());
        if rings.is_empty() {
            return Ok(());
        }
        if self.needs_z && !coding.has_z {
            return Err(Refusal::WithoutZ);
        }
        feature.polygons.push(rings);
        Ok(())
    }
}
