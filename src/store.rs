//! One run once read: its points, its series of MS1 scans, and where its peptides were seen.

mod channels;
mod claims;
mod depot;
mod numbering;
mod run;
mod shelf;
mod sightings;
mod source;
mod spill;

pub use channels::{Channel, Channels, preference};
pub use claims::{Claim, Claims, precursor_fits};
pub use depot::Depot;
pub use numbering::Numbering;
pub use run::{Run, remarks};
pub use shelf::{Cursor, Shelf, Shelved};
pub use sightings::{Parents, Sighted, Sightings};
pub use source::{Spill, key_of_run};
pub use spill::{MzRange, Point, Reader, Slab, Window};
