//! Simulated runs as mzML and mzXML, with as much metadata as a converter writes.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use base64::Engine;
use flate2::write::GzEncoder;
use flate2::{Compress, Compression, FlushCompress};

use super::acquisition::Scan;
use super::spectra::{Instrument, Points};
use super::{Design, Experiment, FileFormat, Resolution};

pub fn write_run(experiment: &Experiment, run: usize) -> io::Result<()> {
    let design = &experiment.design;
    let scans = &experiment.runs[run].scans;
    let file = File::create(experiment.folder.join(experiment.run_file(run)))?;
    let out: Box<dyn Write> = if design.gzip {
        Box::new(GzEncoder::new(file, Compression::best()))
    } else {
        Box::new(file)
    };
    let mut writer = Writer {
        out: BufWriter::with_capacity(1 << 18, out),
        design,
        zlib: Compress::new(Compression::new(4), true),
    };
    let mut instrument = Instrument::new(experiment, run);
    writer.head(scans.len())?;
    for (scan, number) in scans.iter().zip(1..) {
        let points = instrument.spectrum(scan);
        match design.format {
            FileFormat::Mzml => writer.spectrum(number, scan, &points)?,
            _ => writer.scan(number, scan, &points)?,
        }
    }
    let tail = if design.format == FileFormat::Mzml {
        "</spectrumList>\n</run>\n</mzML>"
    } else {
        "</msRun>\n</mzXML>"
    };
    writeln!(writer.out, "{tail}")?;
    writer.out.flush()
}

struct Writer<'a> {
    out: BufWriter<Box<dyn Write>>,
    design: &'a Design,
    zlib: Compress,
}

fn term(accession: u32, name: &str, value: impl std::fmt::Display) -> String {
    format!(
        "<cvParam cvRef=\"MS\" accession=\"MS:{accession}\" name=\"{name}\" value=\"{value}\"/>\n"
    )
}

impl Writer<'_> {
    fn encode(&mut self, bytes: impl Iterator<Item = u8>) -> String {
        let bytes: Vec<u8> = bytes.collect();
        let mut packed = Vec::with_capacity(2 * bytes.len() + 64);
        self.zlib.reset();
        self.zlib.compress_vec(&bytes, &mut packed, FlushCompress::Finish).unwrap();
        base64::engine::general_purpose::STANDARD.encode(packed)
    }

    fn head(&mut self, count: usize) -> io::Result<()> {
        writeln!(self.out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        match self.design.format {
            FileFormat::Mzml => writeln!(
                self.out,
                r#"<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0" id="simulated">
<cvList count="2"><cv id="MS" fullName="PSI-MS" URI="psi-ms.obo"/><cv id="UO" fullName="Units" URI="uo.obo"/></cvList>
<fileDescription><fileContent>{}</fileContent></fileDescription>
<softwareList count="1"><software id="simulator" version="1"/></softwareList>
<instrumentConfigurationList count="1"><instrumentConfiguration id="IC1"/></instrumentConfigurationList>
<dataProcessingList count="1"><dataProcessing id="none"><processingMethod order="0" softwareRef="simulator"/></dataProcessing></dataProcessingList>
<run id="simulated" defaultInstrumentConfigurationRef="IC1">
<spectrumList count="{count}" defaultDataProcessingRef="none">"#,
                term(1_000_579, "MS1 spectrum", "")
            ),
            _ => writeln!(
                self.out,
                r#"<mzXML xmlns="http://sashimi.sourceforge.net/schema_revision/mzXML_3.2">
<msRun scanCount="{count}">
<parentFile fileName="simulated" fileType="processedData" fileSha1="{:040}"/>"#,
                0
            ),
        }
    }

    fn is_profile(&self, scan: &Scan) -> bool {
        scan.precursor.is_none() && self.design.resolution == Resolution::Low
    }

    fn spectrum(&mut self, number: usize, scan: &Scan, points: &Points) -> io::Result<()> {
        let base_peak =
            points.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let mut parts = vec![
            format!(
                "<spectrum index=\"{}\" id=\"controllerType=0 controllerNumber=1 scan={number}\" defaultArrayLength=\"{}\">\n",
                number - 1,
                points.len()
            ),
            if scan.precursor.is_some() {
                term(1_000_580, "MSn spectrum", "")
            } else {
                term(1_000_579, "MS1 spectrum", "")
            },
            term(1_000_511, "ms level", 1 + usize::from(scan.precursor.is_some())),
            term(1_000_130, "positive scan", ""),
            if self.is_profile(scan) {
                term(1_000_128, "profile spectrum", "")
            } else {
                term(1_000_127, "centroid spectrum", "")
            },
            term(1_000_504, "base peak m/z", base_peak.0 as f32),
            term(1_000_505, "base peak intensity", base_peak.1 as f32),
            term(
                1_000_285,
                "total ion current",
                points.iter().map(|point| point.1).sum::<f64>() as f32,
            ),
            format!(
                "<scanList count=\"1\">\n{}<scan>\n<cvParam cvRef=\"MS\" accession=\"MS:1000016\" name=\"scan start time\" value=\"{}\" \
                 unitCvRef=\"UO\" unitAccession=\"UO:0000010\" unitName=\"second\"/>\n<scanWindowList count=\"1\">\n<scanWindow>\n{}{}\
                 </scanWindow>\n</scanWindowList>\n</scan>\n</scanList>\n",
                term(1_000_795, "no combination", ""),
                scan.time,
                term(1_000_501, "scan window lower limit", self.design.mz_range.0),
                term(1_000_500, "scan window upper limit", self.design.mz_range.1),
            ),
        ];
        if let Some(precursor) = scan.precursor {
            let intensity = term(1_000_042, "peak intensity", precursor.intensity as f32);
            parts.push(format!(
                "<precursorList count=\"1\">\n<precursor>\n<selectedIonList count=\"1\">\n<selectedIon>\n{}{}{}</selectedIon>\n\
                 </selectedIonList>\n<activation>\n{}</activation>\n</precursor>\n</precursorList>\n",
                term(1_000_744, "selected ion m/z", format_args!("{:.5}", precursor.mz)),
                term(1_000_041, "charge state", precursor.charge),
                if self.design.states_precursor_intensity { &intensity } else { "" },
                term(1_000_133, "collision-induced dissociation", ""),
            ));
        }
        let mz = self.encode(points.iter().flat_map(|point| point.0.to_le_bytes()));
        let intensity = self.encode(points.iter().flat_map(|point| (point.1 as f32).to_le_bytes()));
        let array = |text: String, number: String, role: String| {
            let zlib = term(1_000_574, "zlib compression", "");
            format!(
                "<binaryDataArray encodedLength=\"{}\">\n{number}{zlib}{role}<binary>{text}</binary>\n</binaryDataArray>\n",
                text.len()
            )
        };
        parts.extend([
            "<binaryDataArrayList count=\"2\">\n".into(),
            array(mz, term(1_000_523, "64-bit float", ""), term(1_000_514, "m/z array", "")),
            array(
                intensity,
                term(1_000_521, "32-bit float", ""),
                term(1_000_515, "intensity array", ""),
            ),
            "</binaryDataArrayList>\n</spectrum>\n".into(),
        ]);
        parts.iter().try_for_each(|part| self.out.write_all(part.as_bytes()))
    }

    fn scan(&mut self, number: usize, scan: &Scan, points: &Points) -> io::Result<()> {
        let level = 1 + usize::from(scan.precursor.is_some());
        let centroided = u8::from(!self.is_profile(scan));
        writeln!(
            self.out,
            r#"<scan num="{number}" msLevel="{level}" peaksCount="{}" polarity="+" centroided="{centroided}" retentionTime="PT{}S">"#,
            points.len(),
            scan.time
        )?;
        if let Some(precursor) = scan.precursor {
            let intensity = if self.design.states_precursor_intensity {
                precursor.intensity as f32
            } else {
                0.0
            };
            writeln!(
                self.out,
                r#"<precursorMz precursorIntensity="{intensity}" precursorCharge="{}">{:.5}</precursorMz>"#,
                precursor.charge, precursor.mz
            )?;
        }
        let text = self.encode(
            points
                .iter()
                .flat_map(|point| [point.0 as f32, point.1 as f32])
                .flat_map(f32::to_be_bytes),
        );
        let packed_bytes = text.trim_end_matches('=').len() * 3 / 4;
        writeln!(
            self.out,
            "<peaks compressionType=\"zlib\" compressedLen=\"{packed_bytes}\" precision=\"32\" byteOrder=\"network\" contentType=\"m/z-int\">{text}</peaks>\n</scan>"
        )
    }
}
