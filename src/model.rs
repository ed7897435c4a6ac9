//! The things that an experiment is made of, apart from any file or method.

pub mod chemistry;
mod design;
mod fragment_ions;
mod identifications;
mod ids;
mod mobility;
mod peptidoform;
mod protein;
mod search_record;
mod time;

pub use design::{Covariates, DataFile, Design, Group, Label, Site, Spellings};
pub use fragment_ions::{FragmentIon, fragment_ions};
pub use identifications::{
    Identifications, Observation, Observations, Peptide, folded, normal_sequence, parse_scan,
};
pub use ids::{
    Id, MemberId, PeptideId, PerMember, PerPeptide, PerProtein, PerRun, ProteinId, RunId,
};
pub use mobility::{MobilityRange, are_resolved};
pub use peptidoform::{Change, Modification, Peptidoform, Position};
pub use protein::{Entry, Protein};
pub use search_record::{
    Rating, RecordedDatabase, RecordedFilter, RecordedRate, RecordedSearch, SearchRecord,
};
pub use time::{AlignedTime, RawTime};
