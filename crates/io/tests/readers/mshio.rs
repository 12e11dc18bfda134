//! Our reader of MSH 4.1 against mshio's, on every file that mshio can parse: the project's own, and any in `NDFM_MESHES`.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use ndfm_geometry::Point;
use ndfm_io::gmsh::Msh;

fn meshes_in(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            found.extend(meshes_in(&path));
        } else if path.extension().is_some_and(|ending| ending == "msh") {
            found.push(path);
        }
    }
    found
}

/// The nodes of each element of the highest dimension, and its physical groups. None if mshio cannot read the file.
fn by_mshio(bytes: &[u8]) -> Option<Vec<(Vec<Point>, BTreeSet<i64>)>> {
    let data = std::panic::catch_unwind(|| mshio::parse_msh_bytes(bytes).ok()).ok()??.data;
    let nodes = data.nodes?;
    let mut positions = HashMap::new();
    for block in &nodes.node_blocks {
        let first = nodes.min_node_tag + positions.len() as u64;
        let dense = || (first..).zip(0..block.nodes.len()).collect();
        for (tag, place) in block.node_tags.clone().unwrap_or_else(dense) {
            let node = &block.nodes[place];
            positions.insert(tag, Point::new(node.x, node.y, node.z));
        }
    }
    let blocks = data.elements?.element_blocks;
    let dimension = blocks.iter().map(|block| block.entity_dim).max()?;
    let mut groups: HashMap<i32, &Vec<i32>> = HashMap::new();
    if let Some(entities) = &data.entities {
        groups.extend(
            entities.surfaces.iter().filter(|_| dimension == 2).map(|own| (own.tag, &own.physical_tags)),
        );
        groups.extend(entities.volumes.iter().map(|own| (own.tag, &own.physical_tags)));
    }
    let mut cells = Vec::new();
    for block in blocks.iter().filter(|block| block.entity_dim == dimension) {
        let tags: BTreeSet<i64> = groups
            .get(&block.entity_tag)
            .into_iter()
            .flat_map(|tags| tags.iter().map(|&tag| tag.into()))
            .collect();
        for element in &block.elements {
            cells.push((element.nodes.iter().map(|tag| positions[tag]).collect(), tags.clone()));
        }
    }
    Some(cells)
}

#[test]
fn both_find_the_same_cells_in_the_same_groups() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let mut folders = vec![root.join("data"), root.join("crates/case/tests")];
    folders.extend(std::env::var_os("NDFM_MESHES").map(PathBuf::from));
    let mut compared = 0;
    for path in folders.iter().flat_map(|folder| meshes_in(folder)) {
        let bytes = std::fs::read(&path).unwrap();
        let Some(theirs) = by_mshio(&bytes) else { continue };
        let parsed = Msh::parse(&bytes);
        // mshio takes one partition for the whole mesh.
        if parsed.as_ref().is_err_and(|fault| fault.message.contains("a part of the domain")) {
            continue;
        }
        let mut msh = parsed.unwrap();
        let mesh = match msh.domain() {
            Ok(domain) => domain.mesh,
            Err(fault) => {
                assert!(theirs.iter().all(|(nodes, _)| nodes.len() <= 2), "{}: {fault}", path.display());
                continue;
            }
        };
        assert_eq!(mesh.cells().len(), theirs.len(), "{}", path.display());
        for (cell, (nodes, tags)) in theirs.iter().enumerate() {
            for (&corner, &node) in mesh.cells()[cell].iter().zip(nodes) {
                // A section's plane becomes that of x and y.
                let node = if msh.section().is_some() { Point::new(node.x, node.z, 0.0) } else { node };
                assert!(
                    (mesh.nodes()[corner as usize] + mesh.origin()).distance(node) <= mesh.tolerance(),
                    "{}",
                    path.display()
                );
            }
            let groups =
                mesh.groups().iter().filter(|group| group.cells.binary_search(&(cell as u32)).is_ok());
            assert_eq!(&groups.map(|group| group.tag).collect::<BTreeSet<_>>(), tags, "{}", path.display());
        }
        compared += 1;
    }
    println!("{compared} files compared");
    assert!(compared >= 3);
}
