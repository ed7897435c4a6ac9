//! Which column of each engine's table holds what.
//!
//! Columns are named by their letters and digits alone, in lower case, since tools and spreadsheets
//! change the rest. Of several names for one role, the first that a table has is used.

use super::engine::Engine;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// With or without its modifications.
    Peptide,
    /// A list of modifications with their sites, which rules over those within the peptide.
    Modifications,
    /// More of them.
    FixedModifications,
    Charge,
    NeutralMass,
    ProtonatedMass,
    PrecursorMz,
    PrecursorMass,
    /// The precursor's mass less the peptide's.
    MassDifference,
    Source,
    Scan,
    /// A native id or a title.
    SpectrumId,
    Minutes,
    Seconds,
    Proteins,
    MoreProteins,
    Description,
    Rank,
    Decoy,
    Contaminant,
    /// The number of the run, from 0, among those that were searched.
    FileIndex,
    /// A second verdict.
    Ambiguity,
    Verdict,
}

pub const ROLES: usize = Role::Verdict as usize + 1;

use Role::*;

pub struct Layout {
    pub engine: Engine,
    /// The columns that tell it from other tables.
    pub marks: &'static str,
    pub roles: &'static [(Role, &'static str)],
    pub protein_separator: char,
}

const fn layout(
    engine: Engine,
    marks: &'static str,
    protein_separator: char,
    roles: &'static [(Role, &'static str)],
) -> Layout {
    Layout { engine, marks, roles, protein_separator }
}

#[rustfmt::skip]
const MAXQUANT: &[(Role, &str)] = &[
    (Peptide, "modifiedsequence sequence"), (Charge, "charge"), (NeutralMass, "mass"), (PrecursorMz, "mz"),
    (Source, "rawfile"), (Scan, "msmsscannumber scannumber"), (Minutes, "retentiontime"), (Proteins, "proteins"),
    (Decoy, "reverse decoy"), (Contaminant, "potentialcontaminant contaminant"),
];

/// It can also export with "R-friendly" headers, which spell out the units.
#[rustfmt::skip]
const PROTEOME_DISCOVERER: &[(Role, &str)] = &[
    (Peptide, "sequence annotatedsequence"), (Modifications, "modifications"), (Charge, "charge"), (ProtonatedMass, "theomhda theomhplusinda"),
    (PrecursorMz, "mzda mzinda"), (Source, "spectrumfile"), (Scan, "firstscan"), (Minutes, "rtmin rtinmin"),
    (Proteins, "proteinaccessions masterproteinaccessions proteingroupaccessions"), (Rank, "rank"),
    (Contaminant, "contaminant"), (Verdict, "confidence confidencelevel"),
    (Ambiguity, "psmambiguity"),
];

/// Rescoring tools keep the names that their input had.
#[rustfmt::skip]
const RESCORED: &[(Role, &str)] = &[
    (Peptide, "peptide"), (Charge, "charge"), (Source, "filename run msdatafile"), (Scan, "scannr scan"),
    (SpectrumId, "specid psmid spectrumid"), (Proteins, "proteins proteinids proteinlist"), (Decoy, "label istarget"),
];

#[rustfmt::skip]
pub static LAYOUTS: [Layout; 14] = [
    layout(Engine::Sage, "peptide charge calcmass filename scannr proteins", ';', &[
        (Peptide, "peptide"), (Charge, "charge"), (NeutralMass, "calcmass"), (PrecursorMass, "expmass"), (Source, "filename"),
        (SpectrumId, "scannr"), (Minutes, "rt"), (Proteins, "proteins"), (Rank, "rank"), (Decoy, "label isdecoy"),
    ]),
    layout(Engine::Comet, "plainpeptide charge calcneutralmass scan evalue protein", ',', &[
        (Peptide, "plainpeptide"), (Modifications, "modifications"), (Charge, "charge"), (NeutralMass, "calcneutralmass"),
        (PrecursorMass, "expneutralmass"), (Scan, "scan"), (Seconds, "retentiontimesec"), (Proteins, "protein"), (Rank, "num"),
    ]),
    layout(Engine::MaxQuantEvidence, "sequence charge mass rawfile msmsscannumber proteins", ';', MAXQUANT),
    layout(Engine::MaxQuant, "sequence charge mass rawfile scannumber proteins", ';', MAXQUANT),
    layout(Engine::FragPipe, "peptide charge calculatedpeptidemass spectrum protein", ',', &[
        (Peptide, "peptide"), (Modifications, "assignedmodifications"), (Charge, "charge"), (NeutralMass, "calculatedpeptidemass"),
        (PrecursorMz, "observedmz"), (MassDifference, "deltamass"), (Source, "spectrumfile"), (SpectrumId, "spectrum"),
        (Seconds, "retention"), (Proteins, "protein"), (MoreProteins, "mappedproteins"), (Description, "proteindescription"),
        (Decoy, "isdecoy"), (Contaminant, "iscontaminant"),
    ]),
    layout(Engine::MetaMorpheus, "filename scannumber fullsequence precursorcharge", '|', &[
        (Peptide, "fullsequence"), (Charge, "precursorcharge"), (NeutralMass, "peptidemonoisotopicmass monoisotopicmass"),
        (PrecursorMz, "precursormz"), (Source, "filename"), (Scan, "scannumber"), (Minutes, "scanretentiontime"),
        (Proteins, "proteinaccession accession"), (Decoy, "decoycontaminanttarget decoy"), (Contaminant, "contaminant"),
    ]),
    layout(Engine::MsGf, "specfile specid scannum peptide charge", ';', &[
        (Peptide, "peptide"), (Charge, "charge"), (PrecursorMz, "precursor"), (Source, "specfile"), (Scan, "scannum"),
        (SpectrumId, "title specid"), (Minutes, "scantimemin"), (Proteins, "protein"),
    ]),
    layout(Engine::Crux, "scan charge spectrumprecursormz sequence proteinid", ',', &[
        (Peptide, "sequence"), (Modifications, "modifications"), (Charge, "charge"), (NeutralMass, "peptidemass"),
        (PrecursorMz, "spectrumprecursormz"), (Source, "file"), (FileIndex, "fileidx"), (Scan, "scan"), (Proteins, "proteinid"),
        (Rank, "combinedpvaluerank resevrank xcorrrank"), (Decoy, "targetdecoy"),
    ]),
    layout(Engine::PeptideShaker, "proteins sequence spectrumfile spectrumtitle identificationcharge", ',', &[
        (Peptide, "sequence"), (Modifications, "variablemodifications"), (FixedModifications, "fixedmodifications"),
        (Charge, "identificationcharge"), (NeutralMass, "theoreticalmass"), (PrecursorMz, "mz"), (Source, "spectrumfile"),
        (Scan, "spectrumscannumber"), (SpectrumId, "spectrumtitle"), (Seconds, "rt"), (Proteins, "proteins"), (Decoy, "decoy"),
        (Verdict, "validation"),
    ]),
    layout(Engine::ProteomeDiscoverer, "firstscan charge mzda modifications", ';', PROTEOME_DISCOVERER),
    layout(Engine::ProteomeDiscoverer, "firstscan charge mzinda modifications", ';', PROTEOME_DISCOVERER),
    layout(Engine::Mokapot, "peptide mokapotqvalue", ';', RESCORED),
    layout(Engine::Percolator, "psmid qvalue peptide proteinids", '\t', RESCORED),
    layout(Engine::Ms2Rescore, "peptidoform spectrumid run", ',', &[
        (Peptide, "peptidoform"), (PrecursorMz, "precursormz"), (Source, "run"), (SpectrumId, "spectrumid"),
        (Proteins, "proteinlist"), (Rank, "rank"), (Decoy, "isdecoy"),
    ]),
];

pub const SAGE: &Layout = &LAYOUTS[0];

/// The other tables of known engines: their marks, what they are, and what to give in their place.
#[rustfmt::skip]
pub const WRONG_TABLES: [(&str, &str, &str); 10] = [
    ("rawfile scannumber identified", "MaxQuant's msmsScans.txt", "msms.txt or evidence.txt"),
    ("majorityproteinids", "MaxQuant's proteinGroups.txt", "msms.txt or evidence.txt"),
    ("sequence evidenceids", "a MaxQuant table of peptides", "msms.txt or evidence.txt"),
    ("rawfile uncalibratedmz", "MaxQuant's allPeptides.txt", "msms.txt or evidence.txt"),
    ("proteinid entryname spectralcount", "a FragPipe table of peptides or ions", "psm.tsv"),
    ("proteinid entryname proteinprobability", "a FragPipe table of proteins", "psm.tsv"),
    ("peptidesequence proteinid entryname", "one of FragPipe's combined tables", "each psm.tsv"),
    ("peptide proteins spectralangle", "Sage's lfq.tsv", "results.sage.tsv"),
    ("specid label scannr peptide proteins", "Percolator's input", "the table of PSMs that it writes"),
    ("masterproteinaccessions positionsinmasterproteins psms", "Proteome Discoverer's peptide groups", "its export of PSMs"),
];
