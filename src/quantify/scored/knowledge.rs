//! What the identified peaks have taught, by the time that transfers are looked for.

use serde::Serialize;

use super::decoys::Decoys;
use crate::model::PerMember;
use crate::quantify::evidence::{Donors, Evidence, IdentifiedPeak, Retention};
use crate::store::StoredList;

#[derive(Clone, Copy, Serialize)]
pub struct Knowledge<'a> {
    pub evidence: Evidence<'a>,
    pub identified: &'a PerMember<StoredList<IdentifiedPeak>>,
    pub donors: &'a Donors,
    pub retention: &'a Retention<'a>,
    pub decoys: &'a Decoys<'a>,
}
