use ndfm_io::gmsh::Msh;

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
        ("2 1 2 2", "2 1 2 1000000000000", "line 18: $Elements claims 1000000000000"),
        ("1 2 1 2", "1 3 1 2", "counts 3 but holds 2"),
        ("2 1 3 4", "2 1 3 4 2", "line 20: element 2 does not have the 3 nodes"),
        ("$MeshFormat", "Meshed today\n$MeshFormat", "line 1: the text `Meshed` stands outside"),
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
