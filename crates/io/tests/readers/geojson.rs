use ndfm_io::traces::Map;

use crate::{LINES, lines, refusal};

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

#[test]
fn a_code_is_looked_up_in_the_register_however_it_is_spelled() {
    let degrees = |crs: &str| {
        let text = format!(r#"{{"type":"LineString","crs":{crs},"coordinates":[[0,0],[80,80]]}}"#);
        Map::parse(text.as_bytes(), 2, None).unwrap().degrees
    };
    let named = |name: &str| degrees(&format!(r#"{{"type":"name","properties":{{"name":"{name}"}}}}"#));
    for name in [
        "EPSG:6668",
        "EPSG:9518",
        "epsg:4326+5773",
        "urn:ogc:def:crs:EPSG:6.6:4258",
        "urn:ogc:def:crs,crs:EPSG::4326,crs:EPSG::5773",
        "http://www.opengis.net/def/crs/OGC/1.3/CRS84",
        "+proj=longlat +datum=WGS84",
    ] {
        assert!(named(name), "{name}");
    }
    for name in ["EPSG:4217", "EPSG:4647", "EPSG:32633+5773", "+proj=utm +zone=33"] {
        assert!(!named(name), "{name}");
    }
    assert!(degrees(r#"{"type":"EPSG","properties":{"code":4326}}"#));
}

fn feature(properties: &str, geometry: &str) -> String {
    format!(r#"{{"type":"Feature","properties":{properties},"geometry":{geometry}}}"#)
}

fn two_features() -> [String; 2] {
    [
        feature(
            r#"{"w":"1,250","dip":NaN,"note":"a \"NaN\""}"#,
            r#"{"coordinates":[[0.5,1.25],[2,3.5]],"type":"LineString"}"#,
        ),
        feature("[]", r#"{"type":"LineString","coordinates":[[-4,0.01,null],[6.75,7,-Infinity]]}"#),
    ]
}

#[test]
fn empty_geometries_and_values_that_are_not_used_do_no_harm() {
    let mut features = two_features().to_vec();
    for empty in ["null", r#"{"type":"Point","coordinates":[]}"#, r#"{"type":"Polygon","coordinates":[[]]}"#]
    {
        features.push(feature("null", empty));
    }
    let collection = format!(r#"{{"type":"FeatureCollection","features":[{}]}}"#, features.join(","));
    for text in [collection, features.join("\n")] {
        let map = Map::parse(text.as_bytes(), 2, None).unwrap();
        assert_eq!(lines(&map), LINES);
        assert!(map.features.len() == 5 && map.features.iter().all(|feature| feature.polygons.is_empty()));
        assert_eq!(map.features[0].values[map.column("note").unwrap()], "a \"NaN\"");
        assert!(map.number(&map.features[0], map.column("dip").unwrap()).is_err());
        assert!(map.doubt_of(map.column("w").unwrap()).unwrap().message.contains("thousands"));
    }
}

#[test]
fn text_around_it_and_polygons_without_z_are_named() {
    let [sound, _] = two_features();
    assert!(
        refusal(&format!("Exported today\n{sound}"), 2)
            .starts_with("line 2: the text `Exported today` stands before")
    );
    assert!(refusal(&format!("var traces = {sound}"), 2).contains("stands before"));
    assert!(refusal(&format!("{sound}\nDone."), 2).starts_with("line 2: the text `Done.` follows"));
    assert!(refusal(&sound[..sound.len() - 3], 2).contains("not valid JSON"));
    assert!(
        refusal(r#"{"type":"Polygon","coordinates":[[[0,0,1],[1,0],[1,1,1],[0,0,1]]]}"#, 3).contains("no z")
    );
}
