//! The formats that identifications come in.

use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Engine {
    PepXml,
    MzIdentMl,
    MzTab,
    IdXml,
    Tandem,
    Mascot,
    Sage,
    SageParquet,
    Comet,
    Crux,
    MsGf,
    MaxQuant,
    MaxQuantEvidence,
    FragPipe,
    MetaMorpheus,
    PeptideShaker,
    ProteomeDiscoverer,
    Percolator,
    Mokapot,
    Ms2Rescore,
    PeptideFile,
}

impl Engine {
    /// `None` for a format that many programs write.
    pub fn program(self) -> Option<&'static str> {
        Some(match self {
            Self::PepXml | Self::MzIdentMl | Self::MzTab | Self::IdXml | Self::PeptideFile => {
                return None;
            }
            Self::Tandem => "X!Tandem",
            Self::Mascot => "Mascot",
            Self::Sage | Self::SageParquet => "Sage",
            Self::Comet => "Comet",
            Self::Crux => "Crux",
            Self::MsGf => "MS-GF+",
            Self::MaxQuant | Self::MaxQuantEvidence => "MaxQuant",
            Self::FragPipe => "FragPipe",
            Self::MetaMorpheus => "MetaMorpheus",
            Self::PeptideShaker => "PeptideShaker",
            Self::ProteomeDiscoverer => "Proteome Discoverer",
            Self::Percolator => "Percolator",
            Self::Mokapot => "mokapot",
            Self::Ms2Rescore => "MS2Rescore",
        })
    }

    /// Whether the program has usually applied its own FDR.
    pub fn is_final(self) -> bool {
        matches!(
            self,
            Self::MaxQuant
                | Self::MaxQuantEvidence
                | Self::FragPipe
                | Self::PeptideShaker
                | Self::ProteomeDiscoverer
                | Self::PeptideFile
        )
    }

    /// Whether it scores another engine's matches again.
    pub fn is_rescorer(self) -> bool {
        matches!(self, Self::Percolator | Self::Mokapot)
    }

    /// Whether it has chosen each spectrum's peptides itself, and may accept several.
    pub fn lists_chimeras(self) -> bool {
        self.is_final() || matches!(self, Self::Sage | Self::SageParquet | Self::MetaMorpheus)
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::PepXml => "pepXML",
            Self::MzIdentMl => "mzIdentML",
            Self::MzTab => "mzTab",
            Self::IdXml => "idXML",
            Self::Tandem => "X!Tandem XML",
            Self::Mascot => "Mascot DAT",
            Self::Sage => "Sage results",
            Self::SageParquet => "Sage Parquet",
            Self::Comet => "Comet text",
            Self::Crux => "Crux table",
            Self::MsGf => "MS-GF+ table",
            Self::MaxQuant => "MaxQuant msms.txt",
            Self::MaxQuantEvidence => "MaxQuant evidence.txt",
            Self::FragPipe => "FragPipe psm.tsv",
            Self::MetaMorpheus => "MetaMorpheus psmtsv",
            Self::PeptideShaker => "PeptideShaker PSM report",
            Self::ProteomeDiscoverer => "Proteome Discoverer PSMs",
            Self::Percolator => "Percolator PSMs",
            Self::Mokapot => "mokapot PSMs",
            Self::Ms2Rescore => "MS2Rescore PSMs",
            Self::PeptideFile => "peptide file",
        })
    }
}
