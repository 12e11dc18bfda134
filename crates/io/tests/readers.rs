//! The readers on small files, saved in the ways that people and programs save them.

use ndfm_io::gmsh::Msh;
use ndfm_io::traces::{Format, Map};

const TABLE: &str = "FID,START_X,START_Y,END_X,END_Y,Größe\n1,0.5,1.25,2,3.5,0.125\n2,-4,1e-2,6.75,7,0.5\n";
const LINES: [[f64; 4]; 2] = [[0.5, 1.25, 2.0, 3.5], [-4.0, 0.01, 6.75, 7.0]];

fn lines(map: &Map) -> Vec<Vec<f64>> {
    map.features
        .iter()
        .flat_map(|feature| &feature.lines)
        .map(|line| line.iter().flat_map(|p| [p.x, p.y]).collect())
        .collect()
}

fn refusal(text: &str, dimension: usize) -> String {
    Map::parse(text.as_bytes(), dimension, None).unwrap_err().to_string()
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let utf16 = |bytes: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{TABLE}").encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let quoted: String = TABLE.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\""))).collect();
    let texts = [
        TABLE.to_owned(),
        format!("\u{feff}{TABLE}"),
        TABLE.replace('\n', "\r\n"),
        TABLE.replace('\n', "\r"),
        TABLE.replace(',', "\t"),
        TABLE.replace(',', "   "),
        TABLE.replace(',', " , "),
        TABLE.replace(',', ";").replace('.', ","),
        TABLE.replace(',', "\t").replace('.', ","),
        format!("sep=;\n{}", TABLE.replace(',', ";")),
        TABLE.to_lowercase(),
        quoted.replace('.', ","),
        quoted,
        TABLE.replace('\n', ",,\n,,,,\n\n"),
        TABLE.lines().map(|line| format!(",{line}\n")).collect(),
        format!("Outcrop 12, mapped 2021\n\n{TABLE}"),
        format!("Scale,1,500\n{TABLE}"),
        format!("# made by numpy\n# {TABLE}"),
        TABLE.replace("START_X,START_Y,END_X,END_Y", "x1 (m),y1 (m),x2 (m),y2 (m)"),
        TABLE.replace("START_X,START_Y,END_X,END_Y", "Start X,Start Y,End X,End Y").replacen(
            '\n',
            "\n,m,m,m,m,mm\n",
            1,
        ),
    ];
    let legacy = TABLE.chars().map(|c| c as u8).collect();
    let encoded = [
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
        legacy,
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        let shown = String::from_utf8_lossy(&bytes);
        let map = Map::parse(&bytes, 2, None).unwrap_or_else(|fault| panic!("{fault} in {shown}"));
        assert_eq!(lines(&map), LINES, "{shown}");
        assert_eq!(map.number(&map.features[0], map.column("GRÖßE").unwrap()), Ok(0.125), "{shown}");
    }
}

#[test]
fn each_layout_is_told_from_its_content() {
    let forms = [
        "0.5,1.25,2,3.5\n-4,0.01,6.75,7",
        "1,0.5,1.25,2,3.5\n2,-4,0.01,6.75,7",
        "x0,x1,y0,y1\n0.5,2,1.25,3.5\n-4,6.75,0.01,7",
        "FID,PT_X,PT_Y\n9,0.5,1.25\n3,-4,0.01\n9,2,3.5\n3,6.75,7",
        "9 0.5 1.25\n9 2 3.5\n3 -4 0.01\n3 6.75 7",
        r#"{"type":"MultiLineString","coordinates":[[[0.5,1.25],[2,3.5]],[[-4,0.01,9],[6.75,7,9]]]}"#,
    ];
    for form in forms {
        assert_eq!(lines(&Map::parse(form.as_bytes(), 2, None).unwrap()), LINES, "{form}");
    }
    let fracpaq = Map::parse(b"1\t2\t3\t4\t5\t7\t\t\r\n5\t6\t7\t8\r\n", 2, None).unwrap();
    assert_eq!(lines(&fracpaq), [&[1.0, 2.0, 3.0, 4.0, 5.0, 7.0][..], &[5.0, 6.0, 7.0, 8.0]]);
    let porepy =
        Map::parse(b"# a box, then polygons\n0,0,0,1,1,1\n0,0,0.5,1,0,0.5,1,1,0.5\n", 3, None).unwrap();
    assert_eq!(porepy.features.len(), 1);
    assert_eq!(porepy.features[0].polygons[0][0][2].to_array(), [1.0, 1.0, 0.5]);
}

#[test]
fn what_could_be_read_two_ways_is_refused_until_it_is_named() {
    let attributes = "1,0.5,1.25,2,3.5,0.1\n2,-4,0.01,6.75,7,0.2";
    assert!(refusal(attributes, 2).contains("`format`"));
    assert_eq!(lines(&Map::parse(attributes.as_bytes(), 2, Some(Format::Segments)).unwrap()), LINES);
    assert!(refusal("0.5,1.25,2,3.5,0.1\n-4,0.01,6.75,7,0.2", 2).contains("`format`"));
    assert!(refusal("x,y,length,strike\n1,2,3,4", 2).contains("not understood"));
    assert!(refusal("x1\ty1\tx2\ty2\n1,250\t2\t3\t4", 2).contains("thousands"));
    assert!(refusal("x1;y1;x2;y2\n1.250;2,5;3;4", 2).contains("thousands"));
    assert!(refusal("0,0,0,1,1,1\n0,0,0.5,1,0,0.5,1,1,0.5,0,1,0.5", 2).contains("3D mesh"));
}

#[test]
fn a_bad_row_is_named_by_its_line() {
    for row in [
        "3,1,2,NaN,4,1",
        "3,1,2,,4,1",
        "3,1,2",
        "3,1,2,3,4,5,6",
        "3,1 m,2,3,4,1",
        "#N/A,#N/A,2,3,4,1",
        "3,\"1,2,3,4,1\n4,1,2,3,4,1",
    ] {
        assert!(refusal(&format!("{TABLE}\n\n{row}\n"), 2).starts_with("line 6: "), "{row}");
    }
    assert!(refusal("x1,y1,x2,y2\nn/a,n/a,n/a,n/a\n1,2,3,4", 2).starts_with("line 2: "));
    assert!(refusal("n/a,n/a,n/a,4\n1,2,3,4", 2).starts_with("line 1: "));
}

#[test]
fn degrees_are_recognised_when_declared_or_evident() {
    let degrees = |crs: &str, coordinates: &str| {
        let text = format!(
            r#"{{"type":"Feature",{crs}"properties":null,"geometry":{{"type":"LineString","coordinates":{coordinates}}}}}"#
        );
        Map::parse(text.as_bytes(), 2, None).unwrap().degrees
    };
    let named = |name: &str| format!(r#""crs":{{"type":"name","properties":{{"name":"{name}"}}}},"#);
    assert!(
        degrees("", "[[26.3,60.3],[26.4,60.4]]")
            && degrees(&named("urn:ogc:def:crs:EPSG::4326"), "[[0,0],[1,1]]")
    );
    assert!(!degrees("", "[[0,0.3],[1,0.3]]") && !degrees(&named("EPSG:3067"), "[[26.3,60.3],[26.4,60.4]]"));
}

/// A square of two triangles. The node tags are dense but out of order.
const SQUARE: &str = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 4 1 4\n2 1 0 4\n3\n1\n4\n2\n2 1 0\n0 0 0\n0 1 0\n2 0 0\n$EndNodes\n\
                      $Elements\n1 2 1 2\n2 1 2 2\n1 1 2 3\n2 1 3 4\n$EndElements\n";

#[test]
fn node_tags_are_followed_in_any_order_and_encoding() {
    let utf16: Vec<u8> = format!("\u{feff}{SQUARE}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [SQUARE.into(), SQUARE.replace('\n', " \r\n").into_bytes(), utf16] {
        let mesh = Msh::parse(&bytes).unwrap().domain().unwrap().mesh;
        assert_eq!(mesh.centre(&mesh.cells()[0]).to_array(), [4.0 / 3.0, 1.0 / 3.0, 0.0]);
    }
}

#[test]
fn a_damaged_mesh_is_refused_with_its_place() {
    let refusal =
        |text: &str| Msh::parse(text.as_bytes()).and_then(|mut msh| msh.domain()).unwrap_err().to_string();
    (0..SQUARE.len() - 1).for_each(|length| assert!(!refusal(&SQUARE[..length]).is_empty()));
    let damage = [
        ("1 4 1 4", "1 1000000000000 1 4", "line 5: $Nodes claims 1000000000000"),
        ("2 1 2 2", "2 1 2 1000000000000", "counts"),
        ("2 0 0", "nan 0 0", "line 14: node 2"),
        ("2 0 0", "1 0.5 0", "element 1: the cell at (1, 0.5) is flat"),
        ("2 1 3 4", "2 1 3 9", "element 2: it uses node 9"),
        ("4.1 0", "4 0", "version 4.1 or 2.2"),
        ("2 1 0\n", "2 1 7\n", "Physical Surface or Volume"),
    ];
    for (sound, damaged, expected) in damage {
        let message = refusal(&SQUARE.replace(sound, damaged));
        assert!(message.contains(expected), "{message}");
    }
}
