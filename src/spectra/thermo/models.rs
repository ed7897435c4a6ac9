//! Which instruments the reader was verified on.

use crate::support::text::excerpt;

pub const HOW_TO_CHECK: &str = "To check, run `masschroq inspect` on one such file and on its \
    conversion to centroided mzML: their scans, times, intensities and kinds must agree";

/// Lines of which several models were read.
const VERIFIED_LINES: [&str; 2] = ["LTQ", "Q Exactive"];
const VERIFIED_MODELS: [&str; 7] = [
    "Orbitrap Elite",
    "Orbitrap Exploris 120",
    "Orbitrap Exploris 240",
    "Orbitrap Fusion",
    "Orbitrap Fusion Lumos",
    "Orbitrap Velos Pro",
    "Stellar",
];

/// The one warning for a model, a use of FAIMS or both, of which no real file was seen.
pub fn warning(model: &str, has_faims: bool) -> Option<String> {
    let is_verified = model.is_empty()
        || VERIFIED_MODELS.contains(&model)
        || VERIFIED_LINES.iter().any(|line| model.starts_with(line));
    let files = match (is_verified, has_faims) {
        (true, false) => return None,
        (true, true) => "with FAIMS".to_owned(),
        (false, false) => format!("of the {}", excerpt(model)),
        (false, true) => format!("of the {} with FAIMS", excerpt(model)),
    };
    Some(format!(
        "reading Thermo files {files} is unverified, though this one passed every check. {HOW_TO_CHECK}"
    ))
}
