//! Just enough of mzML and mzXML to read the real runs, and to write them again once altered.
//!
//! It shares no code with the program, so the two cannot share a mistake.

use std::collections::HashMap;
use std::fmt::Write as _;
use std::io::Read;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

#[derive(Clone)]
pub struct Survey {
    pub time: f64,
    /// m/z and intensity.
    pub points: Vec<(f64, f64)>,
}

#[derive(Clone)]
pub struct Run {
    pub surveys: Vec<Survey>,
    /// The time of each MS2 scan, by its number.
    pub fragments: HashMap<u32, f64>,
}

fn between<'t>(text: &'t str, opening: &str, closing: char) -> Option<&'t str> {
    text.split_once(opening)?.1.split(closing).next()
}

fn term<'t>(text: &'t str, accession: &str) -> &'t str {
    text.split('<').find(|tag| tag.contains(accession)).unwrap()
}

fn numbers(text: &str, is_zlib: bool, is_wide: bool, is_big_endian: bool) -> Vec<f64> {
    let mut bytes = STANDARD.decode(text.trim()).unwrap();
    if is_zlib {
        let packed = std::mem::take(&mut bytes);
        flate2::read::ZlibDecoder::new(&packed[..]).read_to_end(&mut bytes).unwrap();
    }
    let number = |bytes: &mut [u8]| {
        if is_big_endian {
            bytes.reverse();
        }
        if is_wide {
            f64::from_le_bytes((*bytes).try_into().unwrap())
        } else {
            f32::from_le_bytes((*bytes).try_into().unwrap()).into()
        }
    };
    bytes.chunks_mut(if is_wide { 8 } else { 4 }).map(number).collect()
}

pub fn text_of(path: &Path) -> String {
    let mut bytes = std::fs::read(path).unwrap_or_else(|error| panic!("{path:?}: {error}"));
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let packed = std::mem::take(&mut bytes);
        flate2::read::GzDecoder::new(&packed[..]).read_to_end(&mut bytes).unwrap();
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// The values of a `binaryDataArray`.
pub fn mzml_array(array: &str) -> Vec<f64> {
    let text = between(array, "<binary>", '<').unwrap_or("");
    numbers(
        text,
        array.contains("MS:1000574") && !text.is_empty(),
        array.contains("MS:1000523"),
        false,
    )
}

impl Run {
    pub fn read(path: &Path) -> Self {
        let text = text_of(path);
        let mut run = Self { surveys: Vec::new(), fragments: HashMap::new() };
        if text.contains("<msRun") {
            for scan in text.split("<scan ").skip(1) {
                run.add_mzxml(scan);
            }
        } else {
            for scan in text.split("<spectrum ").skip(1) {
                run.add_mzml(scan);
            }
        }
        run.surveys.sort_by(|a, b| a.time.total_cmp(&b.time));
        run
    }

    fn add_mzxml(&mut self, scan: &str) {
        let time = between(scan, "retentionTime=\"PT", 'S').unwrap().parse().unwrap();
        if !scan.contains("msLevel=\"1\"") {
            self.fragments.insert(between(scan, "num=\"", '"').unwrap().parse().unwrap(), time);
            return;
        }
        let (tag, text) = between(scan, "<peaks", '<').unwrap().split_once('>').unwrap();
        let values = numbers(text, tag.contains("zlib"), tag.contains("precision=\"64\""), true);
        self.surveys.push(Survey {
            time,
            points: values.chunks(2).map(|pair| (pair[0], pair[1])).collect(),
        });
    }

    fn add_mzml(&mut self, scan: &str) {
        let start = term(scan, "MS:1000016");
        let unit = if start.contains("minute") { 60.0 } else { 1.0 };
        let time = unit * between(start, "value=\"", '"').unwrap().parse::<f64>().unwrap();
        if !term(scan, "MS:1000511").contains("value=\"1\"") {
            let number = between(scan, "id=\"", '"').unwrap().rsplit('=').next().unwrap();
            self.fragments.insert(number.parse().unwrap(), time);
            return;
        }
        let mut arrays = scan.split("<binaryDataArray ").skip(1).map(mzml_array);
        let mz = arrays.next().unwrap();
        let intensity = arrays.next().unwrap();
        self.surveys.push(Survey { time, points: mz.into_iter().zip(intensity).collect() });
    }

    /// The points from `low` to `high` in m/z, with their scans, up to `reach` seconds from `time`.
    pub fn points_near(
        &self,
        low: f64,
        high: f64,
        time: f64,
        reach: f64,
    ) -> Vec<(usize, f64, f64)> {
        let near =
            self.surveys.iter().enumerate().filter(|(_, scan)| (scan.time - time).abs() <= reach);
        let within = near.flat_map(|(index, scan)| {
            let from = &scan.points[scan.points.partition_point(|point| point.0 < low)..];
            from.iter()
                .take_while(move |point| point.0 <= high)
                .map(move |point| (index, point.0, point.1))
        });
        within.collect()
    }

    /// Orders each scan by m/z, and joins centroids that no instrument would have told apart.
    pub fn tidy(&mut self) {
        const UNRESOLVED: f64 = 3e-6;
        for Survey { points, .. } in &mut self.surveys {
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            points.dedup_by(|next, kept| {
                let is_unresolved = next.0 - kept.0 < UNRESOLVED * kept.0;
                if is_unresolved {
                    let total = kept.1 + next.1;
                    *kept = ((kept.0 * kept.1 + next.0 * next.1) / total, total);
                }
                is_unresolved
            });
        }
    }

    /// As mzXML. After the MS1 scans comes an MS2 scan for each time and m/z of `precursors`.
    pub fn mzxml(&self, precursors: &[(f64, f64)]) -> String {
        let count = self.surveys.len() + precursors.len();
        let mut text = format!("<mzXML><msRun scanCount=\"{count}\">\n");
        for (Survey { time, points }, number) in self.surveys.iter().zip(1..) {
            let values = points.iter().flat_map(|point| [point.0, f64::from(point.1 as f32)]);
            let peaks = STANDARD.encode(values.flat_map(f64::to_be_bytes).collect::<Vec<_>>());
            writeln!(text, r#"<scan num="{number}" msLevel="1" centroided="1" retentionTime="PT{time}S"><peaks precision="64">{peaks}</peaks></scan>"#).unwrap();
        }
        for ((time, mz), number) in precursors.iter().zip(self.surveys.len() + 1..) {
            writeln!(text, r#"<scan num="{number}" msLevel="2" retentionTime="PT{time}S"><precursorMz>{mz}</precursorMz><peaks precision="32"></peaks></scan>"#).unwrap();
        }
        text + "</msRun></mzXML>\n"
    }
}
