//! The settings that tell one kind of MS1 scan from another within a run.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::support::text::number::finite;

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Kind {
    /// True for positive ions.
    pub polarity: Option<bool>,
    pub faims_decivolts: Option<i16>,
    /// Where the voltage ends, if it is a ramp.
    pub faims_ramp_end: Option<i16>,
    pub analyser: Option<Box<str>>,
    /// A SIM or zoom scan.
    pub narrow: bool,
    /// The voltage that fragments ions in the source.
    pub source_cid: u16,
    /// What it is, if it shows something other than intact ions, although it claims level 1.
    pub tandem_mode: Option<TandemMode>,
    /// The m/z ranges scanned, in hundredths of a Th; none if the file does not say.
    pub windows: Vec<(u32, u32)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum TandemMode {
    Reactions,
    NeutralLoss,
    PrecursorIons,
}

pub fn decivolts(volts: &str) -> Option<i16> {
    finite(volts).map(in_decivolts)
}

pub fn in_decivolts(volts: f64) -> i16 {
    (volts * 10.0).round() as i16
}

impl Kind {
    /// The lower, the better it shows intact ions.
    pub fn fragmentation(&self) -> (Option<TandemMode>, u16) {
        (self.tandem_mode, self.source_cid)
    }

    pub fn set_source_cid(&mut self, volts: &str) {
        self.source_cid = finite(volts).map_or(0, |volts| volts.abs().round() as u16);
    }

    pub fn scan_also(&mut self, low: f64, high: f64) {
        if high > low {
            self.windows.push(((low * 100.0).floor() as u32, (high * 100.0).ceil() as u32));
        }
    }

    pub fn set_faims(&mut self, volts: &str) {
        self.faims_decivolts = decivolts(volts);
    }

    /// Takes what a Thermo filter such as `FTMS + p NSI cv=-45.00 Full ms [375-1575]` adds.
    pub fn read_filter(&mut self, filter: &str) {
        let (words, ranges) = filter.split_once('[').unwrap_or((filter, ""));
        for word in words.split_ascii_whitespace() {
            match word {
                "+" | "-" => self.polarity = self.polarity.or(Some(word == "+")),
                "SIM" | "Z" => self.narrow = true,
                "SRM" | "CRM" => self.tandem_mode = Some(TandemMode::Reactions),
                "cnl" => self.tandem_mode = Some(TandemMode::NeutralLoss),
                "pr" => self.tandem_mode = Some(TandemMode::PrecursorIons),
                _ if word.starts_with("sid=") => self.set_source_cid(&word[4..]),
                "FTMS" | "ITMS" | "ASTMS" | "TOFMS" | "TQMS" | "SQMS" => {
                    self.analyser = Some(word.into())
                }
                _ if word.starts_with("cv=") && self.faims_decivolts.is_none() => {
                    self.set_faims(&word[3..])
                }
                _ => {}
            }
        }
        if self.windows.is_empty() {
            for (low, high) in ranges.split([',', ']']).filter_map(|range| range.split_once('-')) {
                self.scan_also(finite(low).unwrap_or(0.0), finite(high).unwrap_or(0.0));
            }
        }
    }

    pub fn covers(&self, mz: f64) -> bool {
        let holds =
            |&(low, high): &(u32, u32)| (f64::from(low)..=f64::from(high)).contains(&(mz * 100.0));
        self.windows.is_empty() || self.windows.iter().any(holds)
    }

    /// From the lowest to the highest m/z scanned, in hundredths of a Th.
    pub fn span(&self) -> Option<(u32, u32)> {
        self.windows.iter().copied().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    /// Whether scans of this kind can show ions seen at that polarity and FAIMS voltage.
    pub fn admits(&self, polarity: Option<bool>, faims_decivolts: Option<i16>) -> bool {
        self.polarity.zip(polarity).is_none_or(|(a, b)| a == b)
            && self.faims_decivolts.zip(faims_decivolts).is_none_or(|(a, b)| a == b)
    }
}

/// The name that Thermo's filters give to the analyser of that description.
pub fn analyser_name(description: &str) -> Option<&'static str> {
    let description = description.to_lowercase();
    let families: [(&[&str], _); 3] = [
        (&["orbitrap", "fourier", "ftms", "icr"], "FTMS"),
        (&["trap", "itms"], "ITMS"),
        (&["flight", "tof"], "TOFMS"),
    ];
    let found =
        families.iter().find(|(words, _)| words.iter().any(|word| description.contains(word)));
    found.map(|(_, name)| *name)
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let in_th = |hundredths: u32| f64::from(hundredths) / 100.0;
        let words = [
            self.analyser.as_deref().map(String::from),
            self.polarity.map(|positive| if positive { "positive" } else { "negative" }.into()),
            self.faims_decivolts
                .map(|decivolts| format!("FAIMS {} V", f64::from(decivolts) / 10.0)),
            self.faims_ramp_end.map(|decivolts| format!("to {} V", f64::from(decivolts) / 10.0)),
            (self.source_cid > 0).then(|| format!("source CID {} V", self.source_cid)),
            Some(
                match self.tandem_mode {
                    Some(TandemMode::Reactions) => "SRM",
                    Some(TandemMode::NeutralLoss) => "neutral loss",
                    Some(TandemMode::PrecursorIons) => "precursor ions",
                    None if self.narrow => "SIM",
                    None => "full",
                }
                .into(),
            ),
            self.span().map(|(low, high)| format!("m/z {}-{}", in_th(low), in_th(high))),
        ];
        f.write_str(&words.into_iter().flatten().collect::<Vec<_>>().join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thermo_filter_gives_the_whole_kind() {
        let mut kind = Kind::default();
        kind.read_filter("FTMS - p NSI cv=-45.00 SIM ms [ 375.00-400.00, 500.00-525.50]");
        assert_eq!(kind.to_string(), "FTMS negative FAIMS -45 V SIM m/z 375-525.5");
    }
}
