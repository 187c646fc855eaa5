//! A bottom-k MinHash sketch: the least hashes of a file's canonical k-mers, from which the Jaccard
//! index of two files can be estimated.
//!
//! This is Mash's sketch (Ondov and others, 2016). Unlike FracMinHash it has one size for a gene and
//! for a mammal, so memory follows the number of files. Ours hashes with one multiplication, and
//! keeps each hash as a 32-bit floating-point number, which is as exact for the tiny least hashes of
//! a large genome as for those of a small one.

/// The hashes in a full sketch. One of them differs for about every 10,000th base that does.
pub const MOST_HASHES: usize = 512;

/// The k of bases, as in Mash. Proteins have k-mers of 8 residues, a byte each.
const BASES: u32 = 21;
const RESIDUES: u32 = 8;
/// The seed keeps a run of A, which unrelated files share, from having the least hash.
const SEED: u64 = 0x2545_f491_4f6c_dd1d;
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
const MANTISSA_BITS: u32 = 26;
/// Fewer hashes than this may be shared by chance, or through one mobile element.
const LEAST_SHARED: usize = 3;
/// How much of a file's start tells proteins from nucleotides.
const JUDGED_BYTES: usize = 128 << 10;

/// What a byte is, beside the bases 0 to 3: passed over, the start of a header, or the end of a k-mer.
const SKIP: u8 = 4;
const HEADER: u8 = 5;
const BREAK: u8 = 6;

const CLASSES: [u8; 256] = {
    let (mut classes, mut byte) = ([BREAK; 256], 0);
    while byte < 256 {
        classes[byte] = match (byte as u8).to_ascii_uppercase() {
            b'A' => 0,
            b'C' => 1,
            b'G' => 2,
            b'T' | b'U' => 3,
            // Gaps, and the numbers and blanks in GenBank's lines.
            b'\n' | b'\r' | b' ' | b'-' | b'.' | b'0'..=b'9' => SKIP,
            b'>' => HEADER,
            _ => BREAK,
        };
        byte += 1;
    }
    classes
};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sketch {
    /// Ascending, and none for a file without sequences.
    pub hashes: Box<[u32]>,
    /// The bytes that were read.
    pub size: u64,
}

impl Sketch {
    /// An estimate of the Jaccard index, or 0 if too little is shared to tell.
    pub fn similarity(&self, other: &Self) -> f32 {
        let (ours, theirs) = (&self.hashes, &other.hashes);
        let (mut i, mut j, mut union) = (0, 0, 0);
        // Past the end of either sketch, what its file has is not known.
        while let (Some(a), Some(b)) = (ours.get(i), theirs.get(j)) {
            (i, j, union) = (i + usize::from(a <= b), j + usize::from(b <= a), union + 1);
        }
        match i + j - union {
            ..LEAST_SHARED => 0.0,
            shared => shared as f32 / union as f32,
        }
    }
}

/// The least of the hashes that it is offered.
struct Least {
    hashes: Vec<u64>,
    wanted: usize,
    /// No hash from this one up is among them.
    bound: u64,
}

impl Least {
    #[inline(always)]
    fn offer(&mut self, kmer: u64) {
        let hash = (kmer ^ SEED).wrapping_mul(MULTIPLIER);
        if hash < self.bound {
            self.keep(hash);
        }
    }

    #[cold]
    fn keep(&mut self, hash: u64) {
        self.hashes.push(hash);
        if self.hashes.len() >= 2 * self.wanted {
            self.trim();
        }
    }

    fn trim(&mut self) {
        self.hashes.sort_unstable();
        self.hashes.dedup();
        self.hashes.truncate(self.wanted);
        self.bound = *self.hashes.get(self.wanted - 1).unwrap_or(&u64::MAX);
    }
}

/// The last k-mer on each strand, and how many letters have come since a break.
#[derive(Clone, Copy, Default)]
struct Window {
    forward: u64,
    reverse: u64,
    letters: u64,
}

/// Sketches text that comes in chunks. It reads no format closely: whatever is not a header and
/// looks like a sequence counts, so FASTQ, GenBank and tar serve as well as FASTA.
pub struct Sketcher {
    least: Least,
    window: Window,
    size: u64,
    is_in_header: bool,
    is_protein: bool,
}

impl Sketcher {
    /// For a sketch of at most `hashes` hashes, which is not 0.
    pub fn new(hashes: usize) -> Self {
        Self {
            least: Least {
                hashes: Vec::new(),
                wanted: hashes,
                bound: u64::MAX,
            },
            window: Window::default(),
            size: 0,
            is_in_header: false,
            is_protein: false,
        }
    }

    /// The first chunk decides whether the text is of proteins.
    pub fn push(&mut self, mut chunk: &[u8]) {
        if self.size == 0 {
            self.is_protein = is_protein(&chunk[..chunk.len().min(JUDGED_BYTES)]);
        }
        self.size += chunk.len() as u64;
        while !chunk.is_empty() {
            let end = if self.is_in_header {
                self.window = Window::default();
                memchr::memchr2(b'\n', b'\r', chunk)
            } else if self.is_protein {
                self.push_residues(chunk)
            } else {
                self.push_bases(chunk)
            };
            let Some(end) = end else { return };
            self.is_in_header = !self.is_in_header;
            chunk = &chunk[end + 1..];
        }
    }

    /// Reads up to the next header, and returns where that starts.
    fn push_bases(&mut self, text: &[u8]) -> Option<usize> {
        let mut window = self.window;
        for (at, &byte) in text.iter().enumerate() {
            let class = CLASSES[usize::from(byte)];
            if class < SKIP {
                let base = u64::from(class);
                window.forward = (window.forward << 2 | base) % (1 << (2 * BASES));
                window.reverse = window.reverse >> 2 | (base ^ 3) << (2 * BASES - 2);
                window.letters += 1;
                if window.letters >= u64::from(BASES) {
                    self.least.offer(window.forward.min(window.reverse));
                }
            } else if class == BREAK {
                window.letters = 0;
            } else if class == HEADER {
                return Some(at);
            }
        }
        self.window = window;
        None
    }

    /// As [`Sketcher::push_bases`].
    fn push_residues(&mut self, text: &[u8]) -> Option<usize> {
        let end = memchr::memchr(b'>', text);
        let letters = text[..end.unwrap_or(text.len())].iter();
        for letter in letters.filter(|byte| byte.is_ascii_alphabetic()) {
            let window = &mut self.window;
            window.forward = window.forward << 8 | u64::from(letter.to_ascii_uppercase());
            window.letters += 1;
            if window.letters >= u64::from(RESIDUES) {
                self.least.offer(window.forward);
            }
        }
        end
    }

    pub fn is_protein(&self) -> bool {
        self.is_protein
    }

    pub fn finish(mut self) -> Sketch {
        self.least.trim();
        let mut hashes: Vec<u32> = self.least.hashes.into_iter().map(shortened).collect();
        hashes.dedup();
        Sketch {
            hashes: hashes.as_slice().into(),
            size: self.size,
        }
    }
}

/// The exponent and then the leading bits, which keeps the order of hashes.
fn shortened(hash: u64) -> u32 {
    let exponent = (hash | 1).ilog2();
    let fraction = hash << (63 - exponent) << 1;
    exponent << MANTISSA_BITS | (fraction >> (64 - MANTISSA_BITS)) as u32
}

/// Whether `start` is FASTA in which under half of the letters are bases or N.
fn is_protein(start: &[u8]) -> bool {
    let lines = start.split(|&byte| byte == b'\n' || byte == b'\r');
    let letters = (lines.filter(|line| !line.starts_with(b">")).flatten())
        .filter(|byte| byte.is_ascii_alphabetic());
    let is_base = |letter: &u8| CLASSES[usize::from(*letter)] < SKIP || letter | 0x20 == b'n';
    let lead: i64 = letters.map(|it| if is_base(it) { -1 } else { 1 }).sum();
    start.starts_with(b">") && lead > 0
}
