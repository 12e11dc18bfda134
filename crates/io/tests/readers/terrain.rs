//! One plane, z = 100 + x/10 + y/5 from (1005, 2005), in each format of terrain.

use std::io::Cursor;

use ndfm_io::terrain::Terrain;
use tiff::encoder::{Compression, TiffEncoder, colortype::Gray32Float};
use tiff::tags::Tag;

/// Three columns and two rows, 10 apart, from the north.
const HEIGHTS: [f32; 6] = [102.0, 103.0, 104.0, 100.0, 101.0, 102.0];
const ESRI: &str = "ncols 3\nnrows 2\nxllcorner 1000\nyllcorner 2000\ncellsize 10\nNODATA_value -1\n102 103 104\n100 101 102\n";

#[track_caller]
fn assert_is_the_plane(bytes: &[u8]) {
    let terrain = Terrain::parse(bytes).unwrap();
    for (at, height) in [([1005.0, 2005.0], 100.0), ([1025.0, 2015.0], 104.0), ([1012.0, 2008.0], 101.3)] {
        assert!(terrain.covers(at) && (terrain.height(at) - height).abs() < 1e-9, "{}", terrain.height(at));
    }
    assert!(!terrain.covers([1031.0, 2010.0]));
}

/// `keys` are those of the geographic directory, each with its value.
fn geotiff(corner: [f64; 2], keys: &[[u16; 2]], compression: Compression) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap().with_compression(compression);
    let mut image = encoder.new_image::<Gray32Float>(3, 2).unwrap();
    let mut directory = vec![1, 1, 0, keys.len() as u16];
    directory.extend(keys.iter().flat_map(|&[key, value]| [key, 0, 1, value]));
    image.encoder().write_tag(Tag::GeoKeyDirectoryTag, &directory[..]).unwrap();
    image.encoder().write_tag(Tag::ModelPixelScaleTag, &[10.0, 10.0, 0.0][..]).unwrap();
    image
        .encoder()
        .write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, corner[0], corner[1], 0.0][..])
        .unwrap();
    image.write_data(&HEIGHTS).unwrap();
    bytes.into_inner()
}

#[test]
fn each_format_puts_its_values_in_the_same_places() {
    let by_centre =
        ESRI.replace("xllcorner 1000", "XLLCENTER 1005").replace("yllcorner 2000", "YLLCENTER 2005");
    let surfer = "DSAA\n3 2\n1005 1025\n2005 2015\n100 104\n100 101 102\n102 103 104\n";
    let points =
        "id;Northing;Easting;Elevation\n1;2005;1005;100\n2;2005;1025;102\n3;2015;1005;102\n4;2015;1025;104\n";
    let triangles = "v 1005 2005 100\nv 1025 2005 102\nv 1025 2015 104\nv 1005 2015 102\nf 1 2 3\nf 1 3 4\n";
    for text in [ESRI, &by_centre, surfer, points, triangles] {
        assert_is_the_plane(text.as_bytes());
        assert_is_the_plane(text.replace('\n', "\r\n").as_bytes());
    }
    for compression in [Compression::Uncompressed, Compression::Lzw, Compression::Packbits] {
        assert_is_the_plane(&geotiff([1000.0, 2020.0], &[], compression));
    }
    // Its tie is that of a point, and not of a pixel's corner.
    assert_is_the_plane(&geotiff([1005.0, 2015.0], &[[1025, 2]], Compression::Uncompressed));
}

#[test]
fn missing_values_are_no_heights() {
    for mark in ["-1", "-9999", "nan"] {
        let text = ESRI.replace("103 104", &[mark; 2].join(" ")).replace("101 102", &[mark; 2].join(" "));
        let terrain = Terrain::parse(text.as_bytes()).unwrap();
        assert!(!terrain.covers([1022.0, 2005.0]));
        assert_eq!(terrain.height([1010.0, 2005.0]), 100.0);
    }
}

#[test]
fn degrees_are_noticed_and_broken_files_refused() {
    assert!(
        Terrain::parse(&geotiff([24.0, 61.0], &[[1024, 2]], Compression::Uncompressed))
            .unwrap()
            .about
            .degrees
    );
    let faults = [
        (ESRI.replace(" 102\n", "\n"), "it has 5 values"),
        (ESRI.replace("cellsize 10\n", ""), "lacks `cellsize`"),
        (ESRI.replace("103", "high"), "is no number"),
        ("0 0 1\n1 0 1\n0 1 1\n0 0 2\n".into(), "keep one"),
    ];
    for (text, words) in faults {
        let message = Terrain::parse(text.as_bytes()).err().unwrap().to_string();
        assert!(message.contains(words), "{message}");
    }
    let whole = geotiff([1000.0, 2020.0], &[], Compression::Lzw);
    assert!((0..whole.len() / 2).all(|length| Terrain::parse(&whole[..length]).is_err()));
}
