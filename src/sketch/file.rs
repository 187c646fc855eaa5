//! Sketch files. After the magic number and a version comes one zstd frame, with a checksum. It has
//! a count, and for each file its path, its length and time on the disk, its unpacked size and its
//! coded hashes. Numbers are little-endian, and the path and the hashes each follow their length.

use std::io::{self, BufReader, BufWriter, Read, Write};

use super::coding;
use super::minhash::{MOST_HASHES, Sketch};

const MAGIC: &[u8; 8] = b"SCSKETCH";
/// Changes with the layout, and with anything that changes the hashes.
const VERSION: u8 = 2;
const LONGEST_PATH: u64 = 1 << 16;

/// What shows that a file is still the one that was sketched.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Identity {
    pub path: Vec<u8>,
    pub len: u64,
    pub seconds: i64,
    pub nanoseconds: u32,
}

pub fn write(sketches: &[(Identity, Sketch)], mut out: impl Write) -> io::Result<()> {
    out.write_all(MAGIC)?;
    out.write_all(&[VERSION])?;
    let mut encoder = zstd::Encoder::new(out, 1)?;
    encoder.include_checksum(true)?;
    let mut body = BufWriter::new(encoder);
    body.write_all(&(sketches.len() as u64).to_le_bytes())?;
    for (file, sketch) in sketches {
        body.write_all(&(file.path.len() as u64).to_le_bytes())?;
        body.write_all(&file.path)?;
        let hashes = coding::encode(&sketch.hashes);
        let (time, len) = (file.seconds as u64, hashes.len() as u64);
        for number in [file.len, time, file.nanoseconds.into(), sketch.size, len] {
            body.write_all(&number.to_le_bytes())?;
        }
        body.write_all(&hashes)?;
    }
    body.into_inner()?.finish()?.flush()
}

pub fn read(mut source: impl Read) -> io::Result<Vec<(Identity, Sketch)>> {
    let mut head = Vec::new();
    (source.by_ref().take(MAGIC.len() as u64 + 1)).read_to_end(&mut head)?;
    match head.strip_prefix(MAGIC) {
        Some([VERSION]) => {}
        Some([_]) => return Err(invalid("is from another version; sketch the files again")),
        _ => return Err(invalid("is not a file that `supercoil sketch` wrote")),
    }
    let (mut body, mut sketches) = (BufReader::new(zstd::Decoder::new(source)?), Vec::new());
    match read_body(&mut body, &mut sketches) {
        Ok(()) => Ok(sketches),
        Err(cause) => Err(invalid(format!(
            "is truncated or damaged after {} sketches: {cause}",
            sketches.len()
        ))),
    }
}

fn read_body(body: &mut impl Read, sketches: &mut Vec<(Identity, Sketch)>) -> io::Result<()> {
    for _ in 0..number(body)? {
        let file = Identity {
            path: counted(body, LONGEST_PATH)?,
            len: number(body)?,
            seconds: number(body)? as i64,
            nanoseconds: number(body)? as u32,
        };
        let (size, bytes) = (number(body)?, counted(body, 8 * MOST_HASHES as u64)?);
        let hashes = coding::decode(&bytes, u32::BITS, MOST_HASHES);
        let hashes = hashes.map_err(|cause| invalid(cause.to_string()))?.into();
        sketches.push((file, Sketch { hashes, size }));
    }
    // Reading to the end also tests the checksum.
    match body.read(&mut [0])? {
        0 => Ok(()),
        _ => Err(invalid("it goes on past its end")),
    }
}

fn number(body: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    body.read_exact(&mut bytes)?;
    Ok(u64::from_le_bytes(bytes))
}

/// Up to `most` bytes, after their count.
fn counted(body: &mut impl Read, most: u64) -> io::Result<Vec<u8>> {
    let count = number(body)?;
    if count > most {
        return Err(invalid("a count is too large"));
    }
    let mut bytes = vec![0; count as usize];
    body.read_exact(&mut bytes)?;
    Ok(bytes)
}

fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.into())
}
