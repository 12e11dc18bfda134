//! `[method]` and `[solver]`.

use std::sync::Arc;

use ndfm::solvers::Backend;
use ndfm::{Scheme, Settings, Team, registry};

use super::node::{Node, Read};
use super::{free_memory, physics};

/// The largest count that is read. The library has its own, lower limits.
pub(super) const LARGE: usize = 1_000_000_000;

pub(crate) fn settings(root: &Node, team: &Team) -> Read<Settings> {
    let mut settings = Settings::default();
    if physics::is_site(root)? {
        settings.scheme = Scheme::Fitted;
    }
    settings.memory_limit = free_memory::bytes().map(|bytes| bytes / team.on_this_machine() as u64);
    if let Some(method) = root.get("method") {
        method.allow(&[
            "scheme",
            "order",
            "element",
            "max_unknowns",
            "tolerance",
            "bounds",
            "snap",
            "stretch",
            "confirm",
            "size",
        ])?;
        let schemes: Vec<_> = Scheme::ALL.iter().map(|&scheme| (scheme.name(), scheme)).collect();
        settings.scheme = method.optional("scheme", |node| node.choice(&schemes))?.unwrap_or(settings.scheme);
        settings.order = method.optional("order", |node| node.count(LARGE))?.unwrap_or(settings.order);
        settings.element = method.optional("element", element)?;
        settings.max_unknowns = method.optional("max_unknowns", |node| node.count(LARGE))?;
        settings.tolerance = method.optional("tolerance", Node::number)?;
        settings.bounds = method.optional("bounds", Node::flag)?;
        settings.stretch = method.optional("stretch", Node::flag)?;
        settings.confirm = method.optional("confirm", Node::flag)?.unwrap_or(settings.confirm);
        settings.snap = method.optional("snap", Node::number)?;
        if let Some(size) = method.get("size").filter(|_| settings.scheme != Scheme::Network) {
            size.warn("no_effect", "only the network scheme has a mesh of the fractures; set scheme = \"network\", or leave it out");
        }
    }
    if let Some(solver) = root.get("solver") {
        solver.allow(&["backend", "options", "tolerance", "max_iterations", "memory_gb"])?;
        settings.solver_tolerance =
            solver.optional("tolerance", Node::number)?.unwrap_or(settings.solver_tolerance);
        settings.max_iterations = solver.optional("max_iterations", |node| node.count(LARGE))?;
        settings.memory_limit =
            solver.optional("memory_gb", Node::number)?.map(|gb| (gb * 1e9) as u64).or(settings.memory_limit);
    }
    settings.backend = backend(root, team)?;
    Ok(settings)
}

fn element(node: &Node) -> Read<String> {
    const SHAPES: [&str; 4] = ["triangle", "quad", "tet", "hex"];

    if SHAPES.contains(&node.text()?) {
        return Err(node.error("that is a shape of cell; give it as `element` under [mesh]"));
    }
    let others = registry::elements().into_iter().map(|element| element.name());
    let names: Vec<_> = [registry::LINEAR].into_iter().chain(others).map(|name| (name, name)).collect();
    node.choice(&names).map(Into::into)
}

#[derive(Clone)]
enum Choice {
    Auto,
    Registered(Arc<dyn Backend>),
    Petsc,
}

/// None leaves the choice to the library. On several ranks there is only one to make.
fn backend(root: &Node, team: &Team) -> Read<Option<Arc<dyn Backend>>> {
    let registered = registry::backends();
    let mut choices = vec![("auto", Choice::Auto)];
    choices.extend(registered.iter().map(|backend| (backend.name(), Choice::Registered(backend.clone()))));
    choices.push((ndfm_petsc::NAME, Choice::Petsc));

    let [named, options] = ["backend", "options"].map(|key| root.get("solver")?.get(key));
    let chosen = match named.as_ref().map_or(Ok(Choice::Auto), |node| node.choice(&choices))? {
        Choice::Auto if team.count() == 1 => None,
        Choice::Registered(backend) => Some(backend),
        Choice::Auto | Choice::Petsc => {
            return petsc(named.as_ref().unwrap_or(root), options.as_ref()).map(Some);
        }
    };
    match options {
        Some(options) => Err(options.error("only PETSc takes them; set backend = \"petsc\", or remove them")),
        None => Ok(chosen),
    }
}

fn petsc(backend: &Node, options: Option<&Node>) -> Read<Arc<dyn Backend>> {
    ndfm_petsc::backend(options.map_or(Ok(""), Node::text)?).map_err(|error| match (&error, options) {
        (ndfm_petsc::Error::Options(_), Some(options)) => options.error(error),
        _ => backend.error(error),
    })
}
