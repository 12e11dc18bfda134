//! Failing on every rank, and for the same reason.

use ndfm::Team;

use crate::Failure;

/// The first byte of a failure that is sent, which tells its kind.
const OF_INPUT: u8 = b'i';
const OF_RUN: u8 = b'r';

/// Ends a piece of work that every rank began. If any failed, all return the failure of the first that did.
pub(crate) fn conclude<T>(team: &Team, outcome: Result<T, Failure>) -> Result<T, Failure> {
    let Err(stopped) = team.conclude(outcome.is_ok()) else { return outcome };
    let own = match outcome {
        Ok(_) => Vec::new(),
        Err(Failure::Input(message)) => [&[OF_INPUT], message.as_bytes()].concat(),
        Err(Failure::Run(message)) => [&[OF_RUN], message.as_bytes()].concat(),
    };
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Err(match team.last_words(stopped, own).split_first() {
        Some((&OF_INPUT, message)) => Failure::Input(text(message)),
        Some((_, message)) => Failure::Run(text(message)),
        None => Failure::Run(stopped.to_string()),
    })
}

/// What a rank makes of another's failure until it has heard the reason.
pub(crate) fn stopped(by: impl std::fmt::Display) -> Failure {
    Failure::Run(by.to_string())
}
