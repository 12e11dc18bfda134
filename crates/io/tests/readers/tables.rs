use ndfm_io::traces::{Format, Map};

use crate::{LINES, lines, refusal};

const TABLE: &str = "FID,START_X,START_Y,END_X,END_Y,Größe\n1,0.5,1.25,2,3.5,0.125\n2,-4,1e-2,6.75,7,0.5\n";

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

/// The lines of a table, which must be read without a doubt.
#[track_caller]
fn surely(text: &str, format: Option<Format>) -> Vec<Vec<f64>> {
    let map = Map::parse(text.as_bytes(), 2, format).unwrap_or_else(|fault| panic!("{fault} in {text}"));
    assert_eq!(map.doubts, [], "{text}");
    lines(&map)
}

const ROWS: &str = "0.5,1.25,2,3.5\n-4,0.01,6.75,7\n";

#[test]
fn titles_comments_and_rules_around_a_table_are_skipped() {
    for above in [
        "Outcrop 3, 2024, 12",
        "2",
        "# traces from north quarry",
        "# x and y in metres",
        "# xmin=0 xmax=9 ymin=0 ymax=9",
        "% x1 y1 x2 y2",
        "// 1,2,3,4",
        "#1,2,3,4",
        "# columns: x1 y1 x2 y2",
        "# the rows are x1 y1 x2 y2",
        "x1,y1,x2,y2\n--,--,--,--",
        "x1,y1,x2,y2,...,xn,yn",
        "x1 y1 x2 y2",
    ] {
        assert_eq!(surely(&format!("{above}\n{ROWS}"), None), LINES, "{above}");
        assert_eq!(surely(&format!("{above}\n{ROWS}").replace(',', "\t"), None), LINES, "{above}");
    }
    assert_eq!(surely(&format!("Extent 0 0 9 9\n{TABLE}"), None), LINES);
    let long_title = format!("{}{TABLE}", "a note\n".repeat(300));
    let wide =
        format!("{}x1,y1,x2,y2\n{}", "note,".repeat(20), format!("{}1,2,3,4\n", "a,".repeat(20)).repeat(80));
    assert_eq!([surely(&long_title, None).len(), surely(&wide, None).len()], [2, 80]);
}

#[test]
fn a_header_decides_the_columns_whatever_it_is_separated_by() {
    for table in [
        "# x1 x2 y1 y2\n0.5,2,1.25,3.5\n-4,6.75,0.01,7",
        "x1,x2,y1,y2\n0.5 2 1.25 3.5\n-4 6.75 0.01 7",
        "name x1 (m) y1 (m) x2 (m) y2 (m)\n\"Main fault\" 0.5 1.25 2 3.5\nSplay -4 0.01 6.75 7",
        "id,x1,y1,x2,y2,x3,y3,aperture\n7,0.5,1.25,2,3.5,,,1e-3\n9,-4,0.01,6.75,7,,,1e-3",
        "name,x1,y1,x2,y2\n%1,0.5,1.25,2,3.5\n//a,-4,0.01,6.75,7",
        "x1,y1,z1,x2,y2,z2,x3,y3,z3\n0.5,1.25,9,2,3.5,9\n-4,0.01,9,6.75,7,9",
        "name,x1,y1,x2,y2\n#1,0.5,1.25,2,3.5\n#2,-4,0.01,6.75,7",
    ] {
        assert_eq!(surely(table, None), LINES, "{table}");
    }
    assert_eq!(surely(TABLE, Some(Format::Polylines)), LINES);
    assert_eq!(surely(&format!("-9,-9,9,9\n{ROWS}"), Some(Format::PorePy)), LINES);
}

#[test]
fn points_are_joined_by_their_identifier_their_part_and_their_order() {
    for table in [
        "id,x,y\n1.1,0.5,1.25\n1.1,2,3.5\n1.10,-4,0.01\n1.10,6.75,7",
        "id,x,y\n1,0.5,1.25\n1.0,2,3.5\n2,-4,0.01\n2.0,6.75,7",
        "id,x,y\n9007199254740992,0.5,1.25\n9007199254740992,2,3.5\n9007199254740993,-4,0.01\n9007199254740993,6.75,7",
        "Fault 1\t0.5\t1.25\nFault 1\t2\t3.5\nFault 2\t-4\t0.01\nFault 2\t6.75\t7",
        "id,part,x,y\n1,0,0.5,1.25\n1,0,2,3.5\n1,1,-4,0.01\n1,1,6.75,7",
        "id,vertex_index,x,y\n1,1,2,3.5\n2,1,6.75,7\n2,0,-4,0.01\n1,0,0.5,1.25",
        "id,order,x,y\n1,3,0.5,1.25\n1,3,2,3.5\n2,1,-4,0.01\n2,1,6.75,7",
        "fid,name,x,y\n1,a,0.5,1.25\n2,a,2,3.5\n3,b,-4,0.01\n4,b,6.75,7",
        "id,x,y\n1,0.5,1.25\n1,2,3.5\nid,x,y\n2,-4,0.01\n2,6.75,7",
    ] {
        assert_eq!(surely(table, None), LINES, "{table}");
    }
}

#[test]
fn a_line_or_a_column_that_no_reading_accounts_for_is_refused() {
    let refused = [
        (format!("{TABLE}Total: 2 traces"), "line 4: `Total: 2 traces` is text"),
        (format!("{ROWS}End of file"), "line 3: `End of file` is text"),
        (format!("{ROWS}1;2;3;4"), "line 3: its numbers are separated by semicolons"),
        (format!("1 2 3 4 5\n{TABLE}"), "line 1: its numbers are separated by spaces"),
        (format!("{ROWS}x1,y1,x2,y2\n{ROWS}"), "line 3: the header `x1,y1,x2,y2` follows other rows"),
        (format!("a,1,2,3,4\nname,x1,y1,x2,y2\nb,{ROWS}"), "line 1: `a,1,2,3,4` is like a row"),
        (format!("1O,20,90,25\n{ROWS}"), "line 1: column 1 holds `1O`"),
        (format!("# x y length strike\n{ROWS}"), "line 1: the header `x,y,length,strike` is not understood"),
        (format!("# x,y,dx,dy\n{ROWS}"), "line 1: the header `x,y,dx,dy` is not understood"),
        ("name,x1,y1,x2,y2\nMain,1,2,3,4\n#2,1,2,3,4".into(), "line 3: `#2` may be a name"),
        (
            "id,x,y\n1,0,0\n1,1,1\n2,0,1\n2,1,0\n1,5,5\n1,6,6".into(),
            "line 6: `1` in column `id` was used on line 2",
        ),
        (
            "id,vertex_index,x,y\n1,0,0,0\n1,1,1,1\n1,0,5,5\n1,1,6,6".into(),
            "line 4: `1` in column `id` was used",
        ),
        (
            "fracture,trace,x,y\n1,1,0,0\n1,1,1,1\n1,2,5,5\n1,2,6,6".into(),
            "line 4: by `trace` a new fracture",
        ),
        (
            "1,450010,6680020,450090,6680025,45\n4,450015,6680060,450095,6680090,80".into(),
            "line 1: with no header",
        ),
        ("10,20,90,25,0.001".into(), "line 1: with no header"),
    ];
    for (table, start) in refused {
        let message = refusal(&table, 2);
        assert!(message.starts_with(start), "{message} for {table}");
    }
    let against_its_header = format!("xmin,xmax,ymin,ymax\n{ROWS}");
    assert!(Map::parse(against_its_header.as_bytes(), 2, Some(Format::Segments)).is_err());
}

#[test]
fn where_the_content_cannot_tell_the_usual_reading_comes_with_a_doubt() {
    let doubted = [
        ("1,0.5,1.25,2,3.5\n4,-4,0.01,6.75,7", Some(Format::Segments), 2, "an identifier and then a segment"),
        ("0,0,9,9\n1,2,3,4", None, 2, "PorePy"),
        ("id,x1,y1,x2,y2\n1,1,2,3,4\n#2,1,2,3,4", None, 1, "read as a comment"),
        ("id x1 y1 x2 y2 aperture\n1 1 2 3 4 0.1\n1 2 3 4 0.1", None, 2, "taken to be empty"),
        ("x1,y1,x2,y2,xa,ya,xb,yb\n1,2,3,4,5,6,7,8", None, 1, "two sets of coordinates"),
        ("# xmin ymin xmax ymax\n1 2 3 4", None, 1, "read in that order"),
        ("x1;y1;x2;y2\n950;200;1,050;9,000", None, 1, "thousands"),
        ("950\t200\t1.050\t9.000\n100\t950\t800\t1.200", None, 2, "thousands"),
    ];
    for (table, format, features, words) in doubted {
        let map = Map::parse(table.as_bytes(), 2, format).unwrap();
        assert_eq!(map.features.len(), features, "{table}");
        assert!(
            matches!(&map.doubts[..], [only] if only.message.contains(words)),
            "{:?} for {table}",
            map.doubts
        );
    }
    assert_eq!(surely("x1;y1;x2;y2\n950;200;1.050;0.125", None), [[950.0, 200.0, 1.05, 0.125]]);
}

#[test]
fn a_long_table_keeps_its_rows_and_their_line_numbers() {
    let rows: String = (0..60_000).map(|id| format!("\"trace {id}\",{id}.5,1.25,2,3.5\n\n")).collect();
    let map = Map::parse(format!("name,x1,y1,x2,y2\n{rows}").as_bytes(), 2, None).unwrap();
    assert_eq!(map.features.len(), 60_000);
    for (id, feature) in map.features.iter().enumerate() {
        assert_eq!(feature.lines[0][0].x, id as f64 + 0.5);
        assert_eq!(feature.place, format!("line {}", 2 + 2 * id));
    }
}

#[test]
fn a_schedule_is_two_columns_in_rising_time() {
    let steps = |text: &str| ndfm_io::schedule::Schedule::parse(text.as_bytes()).map(|read| read.steps);
    for text in
        ["0,1e-4\n3600,0", "Test 3\ntime (s);rate\n0;0,0001\n# stop\n3600;0", "values times\n1e-4 0\n0 3600"]
    {
        assert_eq!(steps(text).unwrap(), [(0.0, 1e-4), (3600.0, 0.0)], "{text}");
    }
    for text in ["0,1\n0,2", "0,1\n5,2,3", "0,1\nend", "time,rate\n08:00,1", "time,rate\n0 1\n5,2\n6,3"] {
        assert!(steps(text).unwrap_err().to_string().starts_with("line 2: "), "{text}");
    }
}
