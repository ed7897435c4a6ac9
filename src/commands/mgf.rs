//! `masschroq mgf`: a run's MS2 spectra in Mascot's generic format, which every search engine reads.

use std::io::{self, Write};
use std::path::Path;

use crate::model::RawTime;
use crate::spectra::{self, Address, CONVERTERS, Centroid, Precursor};
use crate::store::Numbering;
use crate::support::error::{Error, Result};
use crate::support::paths::run_itself;
use crate::support::staging::Staging;

struct Head {
    /// As a job counts the scans of that run.
    number: u32,
    time: RawTime,
    precursor: Precursor,
}

/// Writes every MS2 spectrum that has a precursor. Profiles are reduced to their summits.
///
/// # Errors
///
/// Fails on a faulty run, on one without such spectra, or if the file cannot be written.
pub fn write_mgf(run: &Path, output: &Path) -> Result<()> {
    let run = &run_itself(run);
    let staging = Staging::new(&spectra::files(run));
    staging.check(output)?;
    let reader = spectra::open(run)?;
    let scans = reader.read(&(), &|| Box::new(()))?.scans;
    let numbering = Numbering::of(&scans);
    let mut heads = Vec::new();
    for (index, scan) in scans.iter().enumerate() {
        if let Some((time, &precursor)) =
            scan.fragment().filter(|(_, precursor)| precursor.mz > 0.0)
        {
            heads.push(Head { number: numbering.number(index, &scans), time, precursor });
        }
    }
    if heads.is_empty() {
        let remedy = format!(
            "Only data-dependent runs can be searched. If this is one: {CONVERTERS}, keeping MS level 2"
        );
        return Err(Error::new(run, "the run has no MS2 spectrum with a precursor", remedy));
    }
    let addresses: Vec<Address> = heads.iter().map(|head| head.precursor.address).collect();
    staging.write(output, |out| {
        let outcome = reader.fragments(&addresses, &mut |place, peaks| {
            write_spectrum(out, &heads[place], peaks)
                .map_err(|error| Error::io(output, "write this file", &error))
        });
        outcome.map_err(io::Error::other)
    })?;
    staging.commit().map(drop)
}

fn write_spectrum(out: &mut impl Write, head: &Head, peaks: &[Centroid]) -> io::Result<()> {
    let Head { number, time, precursor } = head;
    writeln!(
        out,
        "BEGIN IONS\nTITLE=scan={number}\nRTINSECONDS={}\nPEPMASS={}",
        time.seconds(),
        precursor.mz
    )?;
    if precursor.charge > 0 {
        let sign = if precursor.polarity == Some(false) { '-' } else { '+' };
        writeln!(out, "CHARGE={}{sign}", precursor.charge)?;
    }
    writeln!(out, "SCANS={number}")?;
    for peak in peaks {
        writeln!(out, "{:.5} {}", peak.mz, peak.intensity as f32)?;
    }
    writeln!(out, "END IONS")
}
