//! Generated files through a series of updates: every byte must come back, and every segment must
//! pass its proof the first time.
#![no_main]

use libfuzzer_sys::fuzz_target;
use supercoil::internals::archive::trial::{Choices, run};

fuzz_target!(|bytes: &[u8]| {
    if let [size, seed, decisions @ ..] = bytes {
        // Assemblies of megabases are slow, and so rare.
        run(Choices::new(decisions, u64::from(*seed)), *size == u8::MAX);
    }
});
