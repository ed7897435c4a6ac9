//! The marks that decoys and contaminants bear in their accessions.

use regex_lite::Regex;

/// Tried on protein accessions.
pub const DECOY_PATTERN: &str = r"(?i)^(?:(?:sp|tr|generic)\|)?#*(?:(?:decoy|rev|reversed?|xxx|random|shuffled?)[_#|:-]|(?:rev|decoy)\d{4,}$)|\|decoy_|[:_|-](?:rev|reversed|decoy)$|[:_](?:reversed|decoy)\|";
/// Tried on protein accessions.
pub const CONTAMINANT_PATTERN: &str = r"(?i)^(?:(?:sp|tr|generic)\|)?#*(?:con|cont|conta|contam|contaminant|crap)(?:[_#|:-]|\d{3})|\|cont(?:am)?_";

/// What the accession of a protein and that of its decoy have in common.
pub(crate) fn untagged(accession: &str, decoys: &Regex) -> String {
    let plain = decoys.replace_all(accession, "|");
    let is_database = |part: &str| ["sp", "tr", "generic", "gi"].contains(&part);
    let mut parts = plain
        .split('|')
        .map(|part| part.trim_matches(['_', '#']))
        .filter(|part| !part.is_empty() && !is_database(part));
    parts.next().unwrap_or(accession).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn default_patterns_know_the_usual_marks_and_spare_real_proteins() {
        let [decoys, contaminants] =
            [DECOY_PATTERN, CONTAMINANT_PATTERN].map(|pattern| Regex::new(pattern).unwrap());
        for name in [
            "DECOY_sp|P1|",
            "rev_sp|P1|",
            "REV__P1",
            "XXX_gi|P1",
            "P1:reversed",
            "gi|P1|_rev",
            "###REV###P1",
            "sp|P1_REVERSED|X_HUMAN-REVERSED",
            "sp|REV_P1|X",
        ] {
            assert!(decoys.is_match(name), "{name}");
            assert_eq!(untagged(name, &decoys), untagged("sp|P1|X_HUMAN", &decoys), "{name}");
        }
        assert!(decoys.is_match("rev000123"));
        for name in [
            "CON__P1",
            "contam_sp|P1|",
            "conta|P1",
            "sp|Cont_P1|X",
            "sp|cRAP_P1|X",
            "sp|CON_P1|X",
            "sp|cRAP001|P00330|ADH1_YEAST",
        ] {
            assert!(contaminants.is_match(name), "{name}");
        }
        for name in
            ["sp|P04618|REV_HV1H2", "sp|ALBU_BOVIN|", "REV1_YEAST", "sp|P02866|CONA_CANEN", "REV3"]
        {
            assert!(!decoys.is_match(name) && !contaminants.is_match(name), "{name}");
        }
    }
}
