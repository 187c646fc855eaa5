//! The codecs that a block may have.

/// How a block's payload is coded. The numbers are part of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Stored = 0,
    Zstd = 1,
    Bzip2 = 2,
    /// The edit model, or the bitwise header model with four contexts.
    Model = 3,
    /// The site model, or the bitwise header model with seven.
    Strong = 4,
    /// The edit model, with quicker steps for residues and for dense gaps; or the quick model of masks
    /// or of scripts.
    Quick = 5,
    /// For headers only: fields against those of a similar line.
    Fields = 6,
    /// The quick edit model with most of its values in rANS, or the quick model of masks with less mixing.
    Quicker = 7,
}

impl Codec {
    /// In a block of plain bytes, the number that means annotation in steps.
    pub const ANNOTATION: Self = Self::Quick;

    pub const ALL: [Self; 8] = [
        Self::Stored,
        Self::Zstd,
        Self::Bzip2,
        Self::Model,
        Self::Strong,
        Self::Quick,
        Self::Fields,
        Self::Quicker,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Stored => "none",
            Self::Zstd => "zstd",
            Self::Bzip2 => "bzip2",
            _ => "model",
        }
    }

    pub fn is_modelled(self) -> bool {
        !matches!(self, Self::Stored | Self::Zstd | Self::Bzip2)
    }
}

/// A codec, and the level at which it runs zstd.
#[derive(Clone, Copy, Debug)]
pub struct Packing {
    pub codec: Codec,
    pub effort: i32,
}

impl Packing {
    /// The same effort, with the codec that suits a block of nodes.
    pub fn for_nodes(self) -> Self {
        let codec = match self.codec {
            Codec::Model => Codec::Quicker,
            other => other,
        };
        Self { codec, ..self }
    }
}
