//! DXF and SVG. The Python tests add files that other programs wrote.

use std::f64::consts::PI;

use crate::*;

/// A DXF file from its codes and values, which are given with spaces between them.
fn dxf(blocks: &str, entities: &str) -> String {
    let words =
        format!("0 SECTION 2 BLOCKS {blocks} 0 ENDSEC 0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF");
    words.split_whitespace().map(|word| format!("{word}\n")).collect()
}

const TWO_LINES: &str = "0 LINE 8 joints 10 0.5 20 1.25 11 2 21 3.5 \
                         0 LWPOLYLINE 8 joints 90 2 10 -4 20 0.01 10 6.75 20 7";

fn svg(elements: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 10 10\"\n\
         xmlns:inkscape=\"http://www.inkscape.org/namespaces/inkscape\">\n{elements}\n</svg>\n"
    )
}

#[test]
fn a_dxf_gives_its_lines_without_its_lettering() {
    let text = dxf("", &format!("{TWO_LINES} 0 TEXT 8 labels 10 0 20 0 1 F1"));
    let map = read(&text, 2);
    assert_eq!(lines(&map), LINES);
    assert_eq!(map.doubts, []);
    assert_any_encoding(&text, 2);
}

#[test]
fn further_layers_and_what_is_skipped_are_doubted_until_one_is_chosen() {
    let text = dxf("", &format!("{TWO_LINES} 0 LINE 8 frame 10 0 20 0 11 9 21 0 0 ELLIPSE 8 frame"));
    let doubts = format!("{:?}", read(&text, 2).doubts);
    assert!(doubts.contains("choose one with `layer`") && doubts.contains("ELLIPSE"), "{doubts}");
    let chosen = read_layer(&text, 2, "JOINTS");
    assert_eq!(lines(&chosen), LINES);
    assert_eq!(chosen.doubts, []);
}

#[test]
fn a_dxf_that_is_damaged_or_endless_is_refused() {
    assert_refused(dxf("", TWO_LINES).trim_end_matches("0\nEOF\n"), 2, "cut short");
    assert_refused(&dxf("", &TWO_LINES.replace("90 2", "90 3")), 2, "incomplete");
    assert_refused(&dxf("0 BLOCK 2 A 0 INSERT 2 A 0 ENDBLK", "0 INSERT 2 A"), 2, "holds itself");
}

#[test]
fn an_svg_looks_as_it_was_drawn() {
    let text = svg("<line x1=\"0.5\" y1=\"8.75\" x2=\"2\" y2=\"6.5\"/>\n\
                    <g transform=\"translate(1 2) scale(2)\"><path d=\"m0 0h1v1\"/></g>\n\
                    <polyline style=\"display:none\" points=\"0,0 1,1\"/><defs><path d=\"M0 0L1 1\"/></defs>");
    assert_eq!(lines(&read(&text, 2)), [&LINES[0][..], &[1.0, 8.0, 3.0, 8.0, 3.0, 6.0]]);
    assert_any_encoding(&text, 2);
}

#[test]
fn an_svg_line_that_is_clear_or_has_no_width_is_no_fracture() {
    for style in
        ["opacity:0", "stroke-opacity:0.0", "stroke-width:0px", "stroke:#ff000000", "stroke:rgba(0,0,0,0)"]
    {
        let text = svg(&format!(
            "<g fill=\"none\" stroke=\"red\"><path d=\"M0 0h2\"/><g style=\"{style}\"><path d=\"M0 1h3\"/></g></g>"
        ));
        assert_measures(&read(&text, 2), &[2.0], 1e-12);
    }
}

#[test]
fn curves_in_svg_have_their_lengths() {
    // A half circle, and y = x² from 0 to 1.
    let map = read(&svg("<path d=\"M0 0A2 2 0 0 1 4 0\"/><path d=\"M0 0Q0.5 0 1 1\"/>"), 2);
    assert_measures(&map, &[2.0 * PI, 5_f64.sqrt() / 2.0 + 2_f64.asinh() / 4.0], 3e-4);
}

#[test]
fn inkscapes_layers_and_clones_are_followed() {
    let text =
        svg("<g inkscape:groupmode=\"layer\" inkscape:label=\"Frame\"><rect/><path d=\"M0 0H9\"/></g>\
                    <g inkscape:groupmode=\"layer\" inkscape:label=\"Traces\"><path id=\"a\" d=\"M0 0H2\"/>\
                    <use href=\"#a\" y=\"3\"/></g>");
    assert_eq!(read(&text, 2).doubts.len(), 2);
    let chosen = read_layer(&text, 2, "Traces");
    assert_eq!(lines(&chosen), [[0.0, 10.0, 2.0, 10.0], [0.0, 7.0, 2.0, 7.0]]);
    assert_eq!(chosen.doubts, []);
}

#[test]
fn an_svg_that_is_damaged_or_endless_is_refused() {
    assert_refused(svg("").trim_end_matches("</svg>\n"), 2, "cut short");
    assert_refused(&svg("<path d=\"M0 0L1 x\"/>"), 2, "line 4");
    assert_refused(&svg("<g id=\"a\"><use href=\"#a\"/></g>"), 2, "hold themselves");
    assert_refused(&svg(&"<g>".repeat(100_000)), 2, "nested");
}

#[test]
fn a_white_page_is_no_trace_and_a_clip_is_doubted() {
    let svg = r#"<svg><path d="M0 0h9v9H0z" fill="white"/><path d="M1 1h5" stroke="white" clip-path="url(#a)"/></svg>"#;
    let map = read(svg, 2);
    assert_measures(&map, &[5.0], 1e-12);
    assert!(map.doubts[0].message.contains("clipped"));
}

#[test]
fn what_a_frozen_layer_hides_is_doubted() {
    for (state, is_hidden) in [("70 1 62 7", true), ("70 0 62 -7", true), ("70 0 62 7", false)] {
        let before = format!("0 LAYER 2 old {state} 0 BLOCK 2 A {TWO_LINES} 0 ENDBLK");
        let map = read(&dxf(&before, "0 INSERT 8 OLD 2 A"), 2);
        assert_eq!(map.doubts.iter().any(|doubt| doubt.message.contains("frozen")), is_hidden);
    }
}
