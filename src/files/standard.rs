//! Standard input and output. The standard library takes one that is closed for empty, or for a
//! place where anything may be written; here it is an error.

use std::fs::Metadata;
use std::io::{self, Stdin, Stdout};

/// Fails if standard input cannot be read.
pub fn input() -> io::Result<Stdin> {
    #[cfg(unix)]
    require_open(libc::STDIN_FILENO, libc::O_WRONLY)?;
    Ok(io::stdin())
}

/// Fails if standard output cannot be written.
pub fn output() -> io::Result<Stdout> {
    #[cfg(unix)]
    require_open(libc::STDOUT_FILENO, libc::O_RDONLY)?;
    Ok(io::stdout())
}

/// The regular file that standard input is redirected from, if it is and the system can tell.
pub fn redirected_input() -> Option<Metadata> {
    #[cfg(unix)]
    {
        let input = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
        let about = std::fs::File::from(input.ok()?).metadata();
        about.ok().filter(Metadata::is_file)
    }
    #[cfg(not(unix))]
    None
}

/// Keeps the numbers of closed standard streams from files that are opened later, and leaves each
/// stream as unusable as it was. It needs nothing of Rust's runtime.
pub fn hold_closed() {
    #[cfg(unix)]
    for (stream, access) in (0..).zip([libc::O_WRONLY, libc::O_RDONLY, libc::O_WRONLY]) {
        // SAFETY: the first call takes any number. The second has a string that ends in NUL, and
        // takes the lowest free number, which is this one.
        unsafe {
            if libc::fcntl(stream, libc::F_GETFD) == -1 {
                libc::open(c"/dev/null".as_ptr(), access);
            }
        }
    }
}

#[cfg(unix)]
fn require_open(stream: i32, wrong_access: i32) -> io::Result<()> {
    // SAFETY: the call takes any number, and only reads the descriptor's flags.
    let flags = unsafe { libc::fcntl(stream, libc::F_GETFL) };
    match flags == -1 || flags & libc::O_ACCMODE == wrong_access {
        true => Err(io::Error::other("is closed")),
        false => Ok(()),
    }
}
