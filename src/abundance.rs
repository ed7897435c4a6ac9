//! From peaks to amounts: of ions in runs, and of proteins in samples.

mod ions;
mod maxlfq;
mod proteins;

pub use ions::IonTable;
pub use proteins::{ProteinTable, first_measures};
