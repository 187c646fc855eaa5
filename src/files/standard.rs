//! Standard input and output. The standard library takes one that is closed for empty, or for a
//! place where anything may be written; here it is an error.

use std::fs::{File, Metadata};
use std::io::{self, Read, Stdin, Stdout, Write};

/// A pipe starts with room for 64 KiB, at which waking its two ends takes longer than the copying.
/// More than this would use up a user's allowance when many commands run at once.
const PIPE_BYTES: usize = 512 << 10;

/// A standard stream. If it is a pipe, it is enlarged once it has carried enough to gain by that.
pub struct Stream<S> {
    inner: S,
    descriptor: i32,
    /// The bytes to go until then.
    left: usize,
}

impl<S> Stream<S> {
    fn new(inner: S, descriptor: i32) -> Self {
        Self {
            inner,
            descriptor,
            left: PIPE_BYTES,
        }
    }

    fn carried(&mut self, count: usize) {
        if (1..=count).contains(&self.left) {
            enlarge_pipe(self.descriptor);
        }
        self.left = self.left.saturating_sub(count);
    }
}

impl Read for Stream<Stdin> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (self.inner.read(buffer)).inspect(|&count| self.carried(count))
    }
}

impl Write for Stream<Stdout> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (self.inner.write(bytes)).inspect(|&count| self.carried(count))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

/// Does nothing if the `descriptor` is not of a pipe, or the system refuses.
fn enlarge_pipe(descriptor: i32) {
    #[cfg(target_os = "linux")]
    // SAFETY: both calls take any number, and touch no memory of this process.
    unsafe {
        if (0..PIPE_BYTES as i32).contains(&libc::fcntl(descriptor, libc::F_GETPIPE_SZ)) {
            libc::fcntl(descriptor, libc::F_SETPIPE_SZ, PIPE_BYTES as i32);
        }
    }
    let _ = descriptor;
}

/// Fails if standard input cannot be read.
pub fn input() -> io::Result<Stream<Stdin>> {
    #[cfg(unix)]
    require_open(libc::STDIN_FILENO, libc::O_WRONLY)?;
    Ok(Stream::new(io::stdin(), 0))
}

/// Fails if standard output cannot be written.
pub fn output() -> io::Result<Stream<Stdout>> {
    #[cfg(unix)]
    require_open(libc::STDOUT_FILENO, libc::O_RDONLY)?;
    Ok(Stream::new(io::stdout(), 1))
}

/// The regular file that standard input is redirected from, if it is and the system can tell.
pub fn redirected_file() -> Option<File> {
    #[cfg(unix)]
    return regular_file(io::stdin());
    #[cfg(not(unix))]
    None
}

/// What [`redirected_file`] is.
pub fn redirected_input() -> Option<Metadata> {
    redirected_file()?.metadata().ok()
}

/// The same for standard output.
pub fn redirected_output() -> Option<Metadata> {
    #[cfg(unix)]
    return regular_file(io::stdout())?.metadata().ok();
    #[cfg(not(unix))]
    None
}

#[cfg(unix)]
fn regular_file(stream: impl std::os::fd::AsFd) -> Option<File> {
    let file = File::from(stream.as_fd().try_clone_to_owned().ok()?);
    file.metadata().ok()?.is_file().then_some(file)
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
