//! The public interface, by itself.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use supercoil::{Archive, Encoder, ErrorKind, Inputs, MemberKind, Observer, Options};

use crate::data::genes;
use crate::sandbox::Sandbox;

#[derive(Default)]
struct Log {
    total: AtomicU64,
    done: AtomicU64,
    notes: Mutex<Vec<String>>,
    cancels: bool,
}

impl Observer for Log {
    fn start(&self, total: Option<u64>) {
        self.total.store(total.unwrap_or(0), Relaxed);
    }

    fn advance(&self, bytes: u64) {
        self.done.fetch_add(bytes, Relaxed);
    }

    fn note(&self, message: &dyn Display) {
        self.notes.lock().unwrap().push(message.to_string());
    }

    fn is_cancelled(&self) -> bool {
        self.cancels
    }
}

#[test]
fn an_archive_is_made_changed_and_read() {
    let (sandbox, records, log) = (Sandbox::new(), genes(1, 30), Arc::new(Log::default()));
    let (path, options) = (sandbox.path("all.coil"), Options::default());
    sandbox.write("d/a.fa", records[..10].concat());
    sandbox.write("d/notes", "notes");
    let watched = options.clone().observer(log.clone());
    supercoil::create(&path, Inputs::paths([sandbox.path("d")]), &watched).unwrap();
    let size = sandbox.size("d/a.fa") as u64 + 5;
    assert_eq!([&log.total, &log.done].map(|n| n.load(Relaxed)), [size; 2]);
    assert!(log.notes.lock().unwrap()[0].contains("notes"));

    let more = records[10..].concat();
    supercoil::add(&path, Inputs::default().stream("b.fa", &more[..]), &options).unwrap();
    supercoil::remove(&path, &["d/notes"], &options).unwrap();
    let archive = Archive::from_reader(File::open(&path).unwrap(), &options).unwrap();
    let members = Vec::from_iter(archive.members().map(|it| (it.name(), it.kind())));
    use MemberKind::{File as Regular, Folder};
    assert_eq!(
        members,
        [
            (&b"d"[..], Folder),
            (b"d/a.fa", Regular),
            (b"b.fa", Regular)
        ]
    );

    assert_eq!(archive.select(&[""; 0]).unwrap().members().len(), 0);
    let unknown = archive.select(&["nope"]).unwrap_err();
    assert_eq!(unknown.kind(), supercoil::ErrorKind::NotFound);
    let second = archive.select(&["b.fa"]).unwrap();
    assert_eq!(second.select(&["a.fa"]).unwrap_err().kind(), unknown.kind());
    assert_eq!(
        (second.records().count(), second.entries().count()),
        (20, 20)
    );
    assert!(second.find("g3").unwrap().is_empty());
    assert_eq!(archive.find("g3").unwrap()[0].member().name(), b"d/a.fa");
    second.extract(sandbox.path("out")).unwrap();
    assert_eq!(sandbox.read("out/b.fa"), more);
    let again = second.extract(sandbox.path("out")).unwrap_err();
    assert_eq!(again.io_kind(), Some(io::ErrorKind::AlreadyExists));
}

#[test]
fn threads_share_an_archive_whatever_its_cache() {
    let mut packed = Vec::new();
    supercoil::compress(&genes(1, 24).concat()[..], &mut packed, &Options::default()).unwrap();
    for options in [Options::default(), Options::default().cache(0)] {
        let archive = Archive::from_reader(io::Cursor::new(packed.clone()), &options).unwrap();
        let records = Vec::from_iter(archive.records().map(Result::unwrap));
        std::thread::scope(|scope| {
            for share in records.chunks(8) {
                let archive = &archive;
                scope.spawn(move || {
                    for record in share {
                        let entry = &archive.find(record.id()).unwrap()[0];
                        assert_eq!(entry.header().unwrap(), record.header());
                        assert_eq!(entry.length().unwrap(), record.sequence().len() as u64);
                        assert_eq!(entry.fetch(5..90).unwrap(), record.sequence()[5..90]);
                        assert_eq!(entry.fetch(1 << 40..u64::MAX).unwrap(), b"");
                    }
                });
            }
        });
    }
}

#[test]
fn streams_round_trip_and_pass_on_their_errors() {
    let (text, options) = (genes(1, 400).concat(), Options::default());
    let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
    text.chunks(999)
        .for_each(|chunk| encoder.write_all(chunk).unwrap());
    let mut packed = encoder.finish().unwrap();
    let read = |packed: &[u8]| -> io::Result<Vec<u8>> {
        let (mut reader, mut text) = (Archive::from_bytes(packed.into())?.reader()?, Vec::new());
        reader.read_to_end(&mut text).map(|_| text)
    };
    assert!(read(&packed).unwrap() == text);
    let mut piped = Vec::new();
    supercoil::decompress(io::Cursor::new(packed.clone()), &mut piped, &options).unwrap();
    assert!(piped == text);

    let middle = packed.len() / 2;
    packed[middle..middle + 1000].fill(0);
    assert_eq!(
        supercoil::Error::from(read(&packed).unwrap_err()).kind(),
        ErrorKind::Damaged
    );
    let mut encoder = Encoder::new(io::Cursor::new([0; 50]), &options).unwrap();
    let _ = encoder.write_all(&text);
    assert_eq!(
        encoder.finish().unwrap_err().io_kind(),
        Some(io::ErrorKind::WriteZero)
    );
}

#[test]
fn cancelled_work_leaves_nothing() {
    let (sandbox, text) = (Sandbox::new(), genes(1, 30).concat());
    sandbox.packed_size(&text, "");
    let (path, before) = (sandbox.path("in.fa.coil"), sandbox.read("in.fa.coil"));
    let options = Options::default().observer(Arc::new(Log {
        cancels: true,
        ..Log::default()
    }));
    let inputs = || Inputs::default().stream("x", &text[..]);
    let archive = Archive::open_with(&path, &options).unwrap();
    for outcome in [
        supercoil::create(sandbox.path("new"), inputs(), &options),
        supercoil::add(&path, inputs(), &options),
        archive.decompress_to(sandbox.path("out")),
        archive.verify(),
    ] {
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
    }
    assert_eq!(sandbox.names(), ["in.fa", "in.fa.coil"]);
    assert_eq!(sandbox.read("in.fa.coil"), before);
}

/// Programs come to rely on these traits, and a new private field can take one away unnoticed.
#[test]
fn public_types_can_be_printed_and_cross_threads() {
    use supercoil::phylogeny::*;
    use supercoil::*;

    fn sent<T: std::fmt::Debug + Send>() {}
    fn shared<T: std::fmt::Debug + Send + Sync + Clone>() {}
    shared::<(Archive, Entry, Region, Record, Member, MemberKind, Info)>();
    shared::<(Options, Level, Codec, Sketches, Batching, Error, ErrorKind)>();
    shared::<(AlignmentOptions, DataType, Tree, Consensus, Distance)>();
    shared::<(Search, Strategy, SearchProgress, SearchResult)>();
    shared::<Arc<(Alignment, Entries, Records)>>();
    sent::<(Inputs, Encoder<File>, Decoder)>();

    let mut packed = Vec::new();
    compress(&b">a\nACGT\n"[..], &mut packed, &Options::default()).unwrap();
    let info = Archive::from_bytes(packed).unwrap().info().unwrap();
    assert!(format!("{info:?}").contains("original_bytes: 8"));
}
