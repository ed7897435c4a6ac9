//! What the identified peaks have taught, by the time that transfers are looked for.

use serde::{Deserialize, Serialize};

use super::decoys::Decoys;
use super::surroundings::AllSurroundings;
use crate::model::PerMember;
use crate::quantify::evidence::{Donors, IdentifiedPeak, Retention};
use crate::store::StoredList;

#[derive(Serialize, Deserialize)]
pub struct Knowledge {
    pub identified: PerMember<StoredList<IdentifiedPeak>>,
    pub donors: Donors,
    pub retention: Retention,
    pub decoys: Decoys,
    pub surroundings: AllSurroundings,
    /// For each peptide.
    pub scan_delays: Vec<f64>,
}
