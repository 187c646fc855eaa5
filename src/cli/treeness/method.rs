//! The names of the ways to make a spectrum.

use clap::ValueEnum;

use crate::api::phylogeny::data::{DistanceCorrection as Correction, SpectrumMethod as Method};

#[derive(Clone, Copy, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum MethodName {
    /// Distances as observed, with no correction
    Observed,
    /// Jukes-Cantor distances
    #[value(alias = "jukes-cantor")]
    Jc,
    /// Kimura's two-parameter distances, or his distance for proteins
    #[value(alias = "k2p")]
    Kimura,
    /// LogDet distances, which allow composition to differ between taxa
    Logdet,
    /// The sites themselves, in two letters or else as purines and pyrimidines
    #[value(alias = "ry")]
    TwoState,
    /// The sites themselves, with four bases, under Kimura's three-parameter model
    Projected,
}

impl MethodName {
    pub fn of(method: Method) -> Option<Self> {
        let mut names = Self::value_variants().iter().copied();
        names.find(|name| name.method() == method)
    }

    pub fn method(self) -> Method {
        match self {
            Self::Observed => Method::Distances(Correction::Observed),
            Self::Jc => Method::Distances(Correction::JukesCantor),
            Self::Kimura => Method::Distances(Correction::Kimura),
            Self::Logdet => Method::Distances(Correction::LogDet),
            Self::TwoState => Method::TwoState,
            Self::Projected => Method::Projected,
        }
    }
}
