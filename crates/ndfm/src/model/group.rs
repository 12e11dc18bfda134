use std::fmt;

use ndfm_mesh::{Group, Mesh};

/// A group of the mesh, such as a physical group of Gmsh.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GroupKey {
    /// By its name.
    Name(String),
    /// By its number.
    Tag(i64),
}

impl fmt::Display for GroupKey {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Name(name) => f.write_str(name),
            Self::Tag(tag) => write!(f, "{tag}"),
        }
    }
}

impl GroupKey {
    /// Whether this names the group with that tag and name.
    pub fn matches(&self, tag: i64, name: Option<&str>) -> bool {
        match self {
            Self::Name(wanted) => name == Some(wanted),
            Self::Tag(wanted) => *wanted == tag,
        }
    }

    /// The groups of cells that this names.
    pub(crate) fn cell_groups<'a>(&self, mesh: &'a Mesh) -> Result<Vec<&'a Group>, String> {
        self.find(mesh, "cells", |group| !group.cells.is_empty())
    }

    /// The groups of facets that this names.
    pub(crate) fn facet_groups<'a>(&self, mesh: &'a Mesh) -> Result<Vec<&'a Group>, String> {
        self.find(mesh, "facets", |group| !group.facets.is_empty())
    }

    fn find<'a>(
        &self,
        mesh: &'a Mesh,
        kind: &str,
        is_of_kind: fn(&Group) -> bool,
    ) -> Result<Vec<&'a Group>, String> {
        let mut found = Vec::new();
        for group in mesh.groups() {
            if is_of_kind(group) && self.matches(group.tag, group.name.as_deref()) {
                found.push(group);
            }
        }
        if found.is_empty() {
            return Err(format!("there is no group of {kind} `{self}`; {}", mesh.describe_groups()));
        }
        Ok(found)
    }
}
