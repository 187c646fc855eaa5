//! The one `unsafe` block of the register types.

/// Defines methods of a register type whose bodies are intrinsics on values. The type's module must
/// say why the CPU has their instructions.
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) -> $output:ty $body:block)+) => {$(
        #[inline(always)]
        fn $name($($parameters)*) -> $output {
            // SAFETY: the CPU has these instructions (see the comment of the type's module), no
            // pointer is involved, and a transmute is between plain integers of the same size.
            unsafe { $body }
        }
    )+};
}

pub(super) use intrinsics;
