//! All that a caller may choose.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::path::PathBuf;
use std::sync::Arc;

use crate::archive::format::Recovery;
use crate::archive::read::content::Style;
use crate::archive::{self, Level, Observer, Silent};
use crate::codec;

/// What codes an archive's streams.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Codec {
    /// supercoil's own adaptive models.
    Model,
    /// Zstandard.
    Zstd,
    /// bzip2.
    Bzip2,
    /// The raw streams, for a compressor further down the pipe.
    None,
}

/// How to write or read an archive. Each call takes the choices that concern it.
///
/// ```
/// use supercoil::{Level, Options};
///
/// let options = Options::default().level(Level::Best).memory(2 << 30).base("v1.coil");
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    level: Option<Level>,
    codec: Option<Codec>,
    pub(super) memory: Option<u64>,
    recovery: Option<Recovery>,
    unordered: bool,
    skips_proof: bool,
    pub(super) bases: Vec<PathBuf>,
    pub(super) overwrite: bool,
    pub(super) force: bool,
    pub(super) cache: Option<u64>,
    pub(super) salvage: bool,
    pub(super) owns_process: bool,
    pub(super) style: Style,
    stream_name: Option<String>,
    observer: Option<SharedObserver>,
}

/// Options stay unwind-safe whatever the observer is: nothing of ours depends on its state.
struct SharedObserver(AssertUnwindSafe<Arc<dyn Observer>>);

impl Clone for SharedObserver {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(self.0.clone()))
    }
}

impl fmt::Debug for SharedObserver {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Observer")
    }
}

impl Options {
    /// Sets the level. Without this, an archive that is changed keeps its own.
    #[must_use]
    pub fn level(mut self, level: Level) -> Self {
        self.level = Some(level);
        self
    }

    /// Codes the streams with `codec`, in place of the level's own.
    #[must_use]
    pub fn codec(mut self, codec: Codec) -> Self {
        self.codec = Some(codec);
        self
    }

    /// Caps the memory used. Values below 64 MiB count as that. An archive records the cap that it was
    /// written with, which is then the default for reading and changing it. Otherwise the default
    /// follows the memory that is available.
    #[must_use]
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// Writes enough recovery data to mend the loss of `percent` of the archive, up to 50; with 0,
    /// none. By default it takes at most 1% and 200 bytes, and an archive that is changed keeps
    /// what it has.
    #[must_use]
    pub fn recovery(mut self, percent: f64) -> Self {
        self.recovery = Recovery::of_percent(percent.clamp(0.0, 50.0));
        self
    }

    /// Gives up the order of each member's records, for a smaller archive.
    #[must_use]
    pub fn unordered(mut self, unordered: bool) -> Self {
        self.unordered = unordered;
        self
    }

    /// Whether all that is written is first decoded and compared with the input. By default it is.
    #[must_use]
    pub fn verify(mut self, verify: bool) -> Self {
        self.skips_proof = !verify;
        self
    }

    /// Adds an archive that the one being written or read is an increment to, or a folder of such
    /// archives. Bases that lie beside the archive, or beside one that is given, are found unasked.
    #[must_use]
    pub fn base(mut self, path: impl Into<PathBuf>) -> Self {
        self.bases.push(path.into());
        self
    }

    /// Whether something new may take the place of what has its name: a file, or with
    /// [`add`](crate::add) a member. By default that is an error.
    #[must_use]
    pub fn overwrite(mut self, overwrite: bool) -> Self {
        self.overwrite = overwrite;
        self
    }

    /// Whether a member that has sequences may be replaced by a file that has none, such as an empty
    /// one or an error page. By default that is an error.
    #[must_use]
    pub fn force(mut self, force: bool) -> Self {
        self.force = force;
        self
    }

    /// About how many bytes of decoded blocks an open archive keeps for later lookups.
    #[must_use]
    pub fn cache(mut self, bytes: u64) -> Self {
        self.cache = Some(bytes);
        self
    }

    /// Whether an archive opens even though its list of contents is damaged or cut short. Members
    /// may then be missing, so the observer is warned, and extracting or verifying it does what it
    /// can and then fails.
    #[must_use]
    pub fn salvage(mut self, salvage: bool) -> Self {
        self.salvage = salvage;
        self
    }

    /// Whether what is decompressed or extracted has headers such as `>id@member`, so that records of
    /// one id in several members can be told apart. A member of records must then be plain FASTA.
    #[must_use]
    pub fn with_member(mut self, with_member: bool) -> Self {
        self.style.has_labels = with_member;
        self
    }

    /// Whether members are decompressed with nothing at all between them, as `cat` would join them.
    /// By default a header never goes on the last line of the member before it.
    #[must_use]
    pub fn run_together(mut self, run_together: bool) -> Self {
        self.style.runs_together = run_together;
        self
    }

    /// What messages call an input or an archive that has no path, such as `standard input`.
    #[must_use]
    pub fn stream_name(mut self, name: impl Into<String>) -> Self {
        self.stream_name = Some(name.into());
        self
    }

    /// Sets who hears of progress, notes and warnings, and may cancel the work. By default nobody.
    #[must_use]
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.observer = Some(SharedObserver(AssertUnwindSafe(observer)));
        self
    }

    /// Says that the process ends after this work, and does no other. Its allocator may then be
    /// tuned, and memory left for the system to free.
    #[cfg(feature = "cli")]
    pub(crate) fn owning_process(mut self, owns_process: bool) -> Self {
        self.owns_process = owns_process;
        self
    }

    pub(super) fn listener(&self) -> &dyn Observer {
        (self.observer.as_ref()).map_or(&Silent, |observer| &**observer.0)
    }

    pub(super) fn shared_listener(&self) -> Arc<dyn Observer> {
        (self.observer.as_ref()).map_or(Arc::new(Silent), |observer| observer.0.clone())
    }

    pub(super) fn stream_name_or<'a>(&'a self, otherwise: &'a str) -> &'a str {
        self.stream_name.as_deref().unwrap_or(otherwise)
    }

    /// The writer's settings: `otherwise`, with what the caller has chosen.
    pub(super) fn over(&self, otherwise: archive::Options) -> archive::Options {
        let codec = self.codec.map(|codec| match codec {
            Codec::Model => codec::Codec::Model,
            Codec::Zstd => codec::Codec::Zstd,
            Codec::Bzip2 => codec::Codec::Bzip2,
            Codec::None => codec::Codec::Stored,
        });
        archive::Options {
            level: self.level.unwrap_or(otherwise.level),
            codec: codec.or(otherwise.codec.filter(|_| self.level.is_none())),
            memory: self.memory.or(otherwise.memory),
            is_capped: self.memory.is_some() || otherwise.is_capped,
            recovery: self.recovery.unwrap_or(otherwise.recovery),
            unordered: self.unordered || otherwise.unordered,
            verify: !self.skips_proof,
            ..otherwise
        }
        .pinned()
    }

    /// As [`Options::over`], for a write that is about to begin. The allocator cannot be tuned back.
    pub(super) fn settle(&self, otherwise: archive::Options) -> archive::Options {
        let settings = self.over(otherwise);
        if self.owns_process {
            super::process::suit_allocator_to(settings.budget());
        }
        settings
    }
}
