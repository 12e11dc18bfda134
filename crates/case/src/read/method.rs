//! `[method]` and `[solver]`.

use super::free_memory;
use ndfm::{Scheme, Settings};

use super::node::{Node, Read};

/// The largest count that is read. The library has its own, lower limits.
pub(super) const LARGE: usize = 1_000_000_000;

pub(crate) fn settings(root: &Node) -> Read<Settings> {
    let mut settings = Settings::default();
    settings.memory_limit = free_memory::bytes();
    if let Some(method) = root.get("method") {
        method.allow(&["scheme", "order", "max_unknowns", "tolerance", "bounds", "snap", "stretch"])?;
        let schemes = [Scheme::Ndfm, Scheme::Fitted].map(|scheme| (scheme.name(), scheme));
        settings.scheme = method.optional("scheme", |node| node.choice(&schemes))?.unwrap_or_default();
        settings.order = method.optional("order", |node| node.count(LARGE))?.unwrap_or(settings.order);
        settings.max_unknowns = method.optional("max_unknowns", |node| node.count(LARGE))?;
        settings.tolerance = method.optional("tolerance", Node::number)?;
        settings.bounds = method.optional("bounds", Node::flag)?;
        settings.stretch = method.optional("stretch", Node::flag)?;
        settings.snap = method.optional("snap", Node::number)?;
    }
    if let Some(solver) = root.get("solver") {
        solver.allow(&["backend", "tolerance", "max_iterations", "memory_gb"])?;
        let backends = ndfm::solvers::backends();
        let named = backends.iter().map(|backend| (backend.name(), Some(backend.clone())));
        let options: Vec<_> = [("auto", None)].into_iter().chain(named).collect();
        settings.backend = solver.optional("backend", |node| node.choice(&options))?.flatten();
        settings.solver_tolerance =
            solver.optional("tolerance", Node::number)?.unwrap_or(settings.solver_tolerance);
        settings.max_iterations = solver.optional("max_iterations", |node| node.count(LARGE))?;
        settings.memory_limit =
            solver.optional("memory_gb", Node::number)?.map(|gb| (gb * 1e9) as u64).or(settings.memory_limit);
    }
    Ok(settings)
}
