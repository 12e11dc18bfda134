//! Numbers that all ranks share: of the unknowns, and of the clusters and compartments that they lie in.

use ndfm_assembly::Dofs;
use ndfm_ranks::Stopped;
use ndfm_solvers::Numbering;
use ndfm_sorting::distinct;

use super::clusters::Sets;
use crate::layout::Ownership;

/// What is sent for no number. Any other is less.
const NONE: u64 = u64::MAX;

/// Numbers each rank's own unknowns after those of the ranks before it.
pub(super) fn of_unknowns(ownership: &Ownership, dofs: &Dofs) -> Result<Numbering, Stopped> {
    let own_rows: Vec<usize> =
        (0..dofs.unknowns()).filter(|&row| ownership.owns_node(dofs.nodes()[row])).collect();
    let (own, total) = ownership.team.number(own_rows.len())?;
    let mut numbers = vec![None; dofs.unknowns()];
    for (row, number) in own_rows.into_iter().zip(own.clone()) {
        numbers[row] = Some(number);
    }
    tell_ghosts(ownership, dofs, &mut numbers)?;
    Ok(Numbering::new(numbers, own, total))
}

/// Numbers the sets of some kinds, so that the pieces which one set has on several ranks get one number.
pub(super) fn of_sets(ownership: &Ownership, dofs: &Dofs, kinds: &[Sets]) -> Result<Numbering, Stopped> {
    let is_own = |&&row: &&u32| ownership.owns_node(dofs.nodes()[row as usize]);
    let piece_of = |sets: &Sets, row: u32| sets.part_of[dofs.nodes()[row as usize] as usize];

    // Every piece takes a number. The one with the least in its set keeps that, and so stands for the set.
    let mut standing = Vec::new();
    for sets in kinds {
        let pieces = distinct(sets.rows.iter().filter(is_own).map(|&row| piece_of(sets, row)));
        let (numbers, _) = ownership.team.number(pieces.len())?;
        let pieces: Vec<(u32, u64)> = pieces.into_iter().zip(numbers).collect();
        let least = least_in_sets(ownership, sets, &pieces)?;
        let kept = pieces.into_iter().filter(|&(piece, number)| least[piece as usize] == number);
        standing.push(kept.map(|(piece, _)| piece).collect::<Vec<_>>());
    }

    // Those are numbered again, without gaps.
    let (own, total) = ownership.team.number(standing.iter().map(Vec::len).sum())?;
    let mut unused = own.clone();
    let mut numbers = vec![None; dofs.unknowns()];
    for (sets, pieces) in kinds.iter().zip(standing) {
        let pieces: Vec<(u32, u64)> = pieces.into_iter().zip(&mut unused).collect();
        let least = least_in_sets(ownership, sets, &pieces)?;
        for &row in sets.rows.iter().filter(is_own) {
            numbers[row as usize] = Some(least[piece_of(sets, row) as usize]);
        }
    }
    tell_ghosts(ownership, dofs, &mut numbers)?;
    Ok(Numbering::new(numbers, own, total))
}

/// For each piece, the least number that any piece of its set was given. It passes one border in each round.
fn least_in_sets(ownership: &Ownership, sets: &Sets, given: &[(u32, u64)]) -> Result<Vec<u64>, Stopped> {
    let piece_of = |node: u32| sets.part_of[node as usize] as usize;
    let mut least = vec![NONE; sets.part_of.len()];
    for &(piece, number) in given {
        least[piece as usize] = number;
    }
    loop {
        let mut has_changed = false;
        for (ghost, number) in ownership.at_ghosts(|node| least[piece_of(node)])? {
            if number < least[piece_of(ghost)] {
                least[piece_of(ghost)] = number;
                has_changed = true;
            }
        }
        if !ownership.team.any(has_changed) {
            return Ok(least);
        }
    }
}

/// Gives each ghost the number that its owner has for it.
fn tell_ghosts(ownership: &Ownership, dofs: &Dofs, numbers: &mut [Option<u64>]) -> Result<(), Stopped> {
    let number_at = |node| dofs.unknown(node).and_then(|row| numbers[row as usize]).unwrap_or(NONE);
    for (ghost, number) in ownership.at_ghosts(number_at)? {
        if let Some(row) = dofs.unknown(ghost) {
            numbers[row as usize] = Some(number).filter(|&number| number != NONE);
        }
    }
    Ok(())
}
