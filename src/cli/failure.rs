//! How a command ends: 0 on success, 1 on a failure, and 2 on wrong usage.

use std::io;

use anyhow::Result;

use super::{console, hints};
use crate::text::Remark;

/// Wrong usage that shows only after the arguments have been parsed.
#[derive(Debug, thiserror::Error)]
#[error("{0}; see --help")]
struct Usage(&'static str);

pub fn usage_error(message: &'static str) -> anyhow::Error {
    Usage(message).into()
}

/// A failure that has been reported already.
#[derive(Debug, thiserror::Error)]
#[error("see above")]
struct Reported;

/// Reports a failure, and gives the exit status.
pub fn exit_code(outcome: Result<()>) -> u8 {
    match outcome {
        Ok(()) => 0,
        Err(error) if is_closed_pipe(&error) => 0,
        Err(error) if error.is::<Reported>() => 1,
        Err(error) => {
            console::report(describe(&error));
            if error.is::<Usage>() { 2 } else { 1 }
        }
    }
}

/// Does `work` on each item, and reports each failure as it comes. Fails if any did.
pub fn for_each<T>(items: &[T], mut work: impl FnMut(&T) -> Result<()>) -> Result<()> {
    let mut outcome = Ok(());
    for item in items {
        match work(item) {
            Ok(()) => {}
            Err(error) if is_closed_pipe(&error) => return outcome,
            Err(error) => {
                console::report(describe(&error));
                outcome = Err(Reported.into());
            }
        }
    }
    outcome
}

/// Whoever reads text may stop when it has enough, as `head` does. An archive is of use only
/// whole, so a pipe that closes on one is a failure like any other.
pub fn of_archive(error: impl Into<anyhow::Error>) -> anyhow::Error {
    anyhow::anyhow!(describe(&error.into()))
}

/// The message, and what the user could do about it.
pub fn describe(error: &anyhow::Error) -> String {
    let hint = error.chain().find_map(|cause| {
        let passed_on = cause.downcast_ref().and_then(io::Error::get_ref);
        let own = passed_on.and_then(|it| it.downcast_ref());
        own.or(cause.downcast_ref()).and_then(crate::Error::hint)
    });
    let text = format!("{error:#}");
    Remark { text, hint }.worded(hints::wording)
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let kind = |cause: &(dyn std::error::Error + 'static)| {
        let own = cause.downcast_ref().and_then(crate::Error::io_kind);
        own.or(cause.downcast_ref().map(io::Error::kind))
    };
    (error.chain()).any(|cause| kind(cause) == Some(io::ErrorKind::BrokenPipe))
}
