//! Which attributes and children each element of a job may have.
//!
//! `schema/masschroq.xsd` says the same for other programs, and a test keeps the two in step.

use super::document::{ESCAPES, Element, Problems};
use crate::support::text::excerpt;

/// Names are separated by spaces. A name alone is required, once; `?` makes it optional and `*`
/// repeatable; `a|b` is a choice. Among children, `#text` allows text; among attributes, `#any`
/// allows any.
struct Rule {
    element: &'static str,
    attributes: &'static str,
    children: &'static str,
}

const fn rule(element: &'static str, attributes: &'static str, children: &'static str) -> Rule {
    Rule { element, attributes, children }
}

/// The rule of every element not in [`RULES`]: they all hold numbers.
const VALUE: Rule = rule("", "", "#text");

#[rustfmt::skip]
const RULES: &[Rule] = &[
    rule("observed_in", "data scan|index z search? score? qvalue?", ""),
    rule("peptide", "id seq mh prot_ids? mods? proforma? blocked_sites? localization?", "observed_in* modifications?"),
    rule("protein", "id desc?", "entry*"),
    rule("entry", "accession desc? gene? seq?", ""),
    rule("masschroq", "type? version?", "rawdata groups peptide_files_list? protein_list? peptide_list? \
        isotope_label_list? alignments? quantification_methods? quantification? search_record?"),
    rule("search_record", "", "search* database* match_filter* fdr*"),
    rule("search", "file format? engine? score? higher_is_better? filter? matches? kept?", ""),
    rule("database", "file sequences?", ""),
    rule("match_filter", "name value? dropped?", ""),
    rule("fdr", "level limit? reached kept?", ""),
    rule("rawdata", "time_values_dir? load_time_values?", "data_file*"),
    rule("data_file", "id path format? type? sample? condition? replicate? paired? batch? covariates?", ""),
    rule("groups", "", "group*"),
    rule("group", "id data_ids", ""),
    rule("peptide_files_list", "parsed_job_dir?", "peptide_file*"),
    rule("peptide_file", "data path", ""),
    rule("protein_list", "", "protein*"),
    rule("peptide_list", "", "peptide*"),
    rule("modifications", "", "psimod*"),
    rule("psimod", "#any", ""),
    rule("isotope_label_list", "", "isotope_label*"),
    rule("isotope_label", "id proline_conversion?", "mod*"),
    rule("mod", "at value", ""),
    rule("alignments", "", "alignment_methods? align*"),
    rule("alignment_methods", "", "alignment_method*"),
    rule("alignment_method", "id", "ms2|obiwarp"),
    rule("ms2", "write_time_values_output_dir? obiwarp_fallback?",
        "ms2_tendency_halfwindow? ms2_smoothing_halfwindow? ms1_smoothing_halfwindow?"),
    rule("obiwarp", "write_time_values_output_dir?", "lmat_precision mz_start|mass_start mz_stop|mass_stop"),
    rule("align", "group_id method_id reference_data_id", ""),
    rule("quantification_methods", "", "quantification_method*"),
    rule("quantification_method", "id", "xic_extraction xic_filters? peak_detection"),
    rule("xic_extraction", "xic_type mobility?", "mz_range|ppm_range"),
    rule("mz_range", "min max", ""),
    rule("ppm_range", "min max", ""),
    rule("xic_filters", "", "anti_spike* background* smoothing*"),
    rule("anti_spike", "half", ""),
    rule("background", "half_mediane half_min_max?", ""),
    rule("smoothing", "half", ""),
    rule("peak_detection", "", "detection_zivy|detection_moulon"),
    rule("detection_zivy", "", "mean_filter_half_edge? minmax_half_edge? maxmin_half_edge? \
        detection_threshold_on_max detection_threshold_on_min"),
    rule("detection_moulon", "", "smoothing_point? TIC_start TIC_stop"),
    rule("quantification", "", "quantification_results? quantification_traces? quantify*"),
    rule("quantification_results", "normalize? normalize_on? abundance? sites_apart?", "quantification_result* compar_result*"),
    rule("quantification_result", "output_file format? xic_traces? spectra? proteins? normalize? contrast? test? min_fold? trend? modification? changes? multiplicity?", ""),
    rule("compar_result", "output_file format?", ""),
    rule("quantification_traces", "", "peptide_traces* all_xics_traces* mz_traces* mzrt_traces*"),
    rule("peptide_traces", "peptide_ids output_dir format?", ""),
    rule("all_xics_traces", "output_dir format?", ""),
    rule("mz_traces", "mz_values output_dir format?", ""),
    rule("mzrt_traces", "output_dir format?", "mzrt_values"),
    rule("mzrt_values", "", "mzrt_value*"),
    rule("mzrt_value", "mz rt", ""),
    rule("quantify", "id? withingroup quantification_method_id", "peptides_in_peptide_list? mz_list? mzrt_list?"),
    rule("peptides_in_peptide_list", "mode isotope_label_refs? ni_min_abundance? max_qvalue? peaks? subtract_overlap? transfers? amount?", ""),
    rule("mzrt_list", "", "mzrt*"),
    rule("mzrt", "mz rt", ""),
];

/// One word of a rule.
struct Slot {
    names: Vec<&'static str>,
    required: bool,
    repeatable: bool,
}

struct Slots {
    slots: Vec<Slot>,
    /// `#text` or `#any` was there.
    is_open: bool,
}

impl Slots {
    fn new(words: &'static str) -> Self {
        let slot = |word: &'static str| Slot {
            names: word.trim_end_matches(['?', '*']).split('|').collect(),
            required: !word.ends_with(['?', '*']),
            repeatable: word.ends_with('*'),
        };
        let slots =
            words.split_whitespace().filter(|word| !word.starts_with('#')).map(slot).collect();
        Self { slots, is_open: words.contains('#') }
    }

    fn names(&self) -> impl Iterator<Item = &'static str> {
        self.slots.iter().flat_map(|slot| slot.names.iter().copied())
    }

    /// Checks the `found` names of one `kind`, attribute or element, within `parent`.
    fn check<'t>(
        &self,
        found: impl Iterator<Item = &'t str>,
        kind: &str,
        parent: &str,
        problems: &Problems,
    ) {
        let mut filled = 0_u64;
        for name in found {
            let Some(index) = self.slots.iter().position(|slot| slot.names.contains(&name)) else {
                if name == "prefilter" {
                    problems.add(
                        name,
                        "prefilter is unsupported, and leaving it out would change the numbers"
                            .into(),
                        "Remove it, and filter the run when it is converted",
                    );
                    continue;
                }
                let cause = format!("unknown {kind} \"{}\" in <{parent}>", excerpt(name));
                problems.add_unknown(name, cause, name, self.names());
                continue;
            };
            if filled & (1 << index) != 0 && !self.slots[index].repeatable {
                let cause = format!(
                    "<{parent}> takes only one {kind} {}",
                    self.slots[index].names.join(" or ")
                );
                problems.add(name, cause, "Merge them or remove one");
            }
            filled |= 1 << index;
        }
        for (_, slot) in self
            .slots
            .iter()
            .enumerate()
            .filter(|(index, slot)| slot.required && filled & (1 << index) == 0)
        {
            problems.add(
                parent,
                format!("<{parent}> lacks the {kind} {}", slot.names.join(" or ")),
                "Add it",
            );
        }
    }
}

struct Grammar {
    rules: Vec<(&'static str, Slots, Slots)>,
    skips_descriptions: bool,
}

impl Grammar {
    fn new(skips_descriptions: bool) -> Self {
        let compile =
            |rule: &Rule| (rule.element, Slots::new(rule.attributes), Slots::new(rule.children));
        Self { rules: RULES.iter().chain([&VALUE]).map(compile).collect(), skips_descriptions }
    }

    /// The attributes and the children of an element.
    fn of(&self, element: &str) -> (&Slots, &Slots) {
        let index = RULES.iter().position(|rule| rule.element == element).unwrap_or(RULES.len());
        (&self.rules[index].1, &self.rules[index].2)
    }

    fn check(&self, element: &Element, problems: &Problems) {
        let name = element.name();
        let (attributes, children) = self.of(name);
        let mut pairs = element.attributes();
        let checked_names = pairs.by_ref().filter_map(|(key, value)| {
            if value.contains('&') && quick_xml::escape::unescape(value).is_err() {
                problems.add(
                    key,
                    format!("{} holds a stray & or an unknown entity", excerpt(key)),
                    ESCAPES,
                );
            }
            let is_foreign = key == "xmlns" || key.contains(':');
            let is_free = attributes.is_open
                && key.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'_')
                && !key.is_empty();
            (!is_foreign && !is_free).then_some(key)
        });
        attributes.check(checked_names, "attribute", name, problems);
        if !pairs.remainder().is_empty() {
            let cause = format!("{} is not an attribute", excerpt(pairs.remainder()));
            problems.add(pairs.remainder(), cause, "Write name=\"value\", with straight quotes");
        }
        if !element.text.is_empty() && !children.is_open {
            problems.add(
                name,
                format!("<{name}> holds stray text, \"{}\"", excerpt(&element.text)),
                "Remove it",
            );
        }
        let is_checked = |&child: &&str| {
            let is_skipped = self.skips_descriptions && is_description(child, name);
            if is_skipped {
                problems.warn(format!(
                    "<{}> is not known here, and is skipped as a mere description",
                    excerpt(child)
                ));
            }
            !is_skipped
        };
        children.check(
            element.children.iter().map(Element::name).filter(is_checked),
            "element",
            name,
            problems,
        );
        for child in element
            .children
            .iter()
            .filter(|child| children.names().any(|known| known == child.name()))
        {
            self.check(child, problems);
        }
    }
}

/// Whether an element can be taken to change no number: it is a block of the job itself, whose name
/// is neither close to a known one nor about a step of the work.
fn is_description(name: &str, parent: &str) -> bool {
    const STEPS: [&str; 9] =
        ["filter", "quantif", "align", "peptide", "protein", "label", "isotop", "xic", "mobility"];
    let plain = || name.to_lowercase();
    let is_near = |rule: &Rule| {
        name.len() < 80
            && strsim::damerau_levenshtein(&plain(), rule.element)
                <= (rule.element.len() / 3).clamp(1, 3)
    };
    // Jobs that were written before these elements may have blocks with names like theirs.
    const LATER: [&str; 6] =
        ["entry", "search_record", "search", "database", "match_filter", "fdr"];
    name == "project_parameters"
        || parent == "masschroq"
            && !RULES.iter().filter(|rule| !LATER.contains(&rule.element)).any(is_near)
            && !STEPS.iter().any(|step| plain().contains(step))
}

/// Reports every unknown, missing or repeated attribute and element.
pub fn check(root: &Element, is_version_2: bool, problems: &Problems) {
    Grammar::new(is_version_2).check(root, problems);
}

#[cfg(test)]
mod tests;
