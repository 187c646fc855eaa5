//! Split spectra.
