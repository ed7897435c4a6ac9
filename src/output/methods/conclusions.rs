//! The sentences on abundances and tests.

use crate::job::{
    Abundance, Normalisation, ResultFile, ResultFormat, Settings, SiteTest, TestMethod, TestRequest,
};

pub fn sentences(settings: &Settings) -> Vec<String> {
    let asked = |format| settings.results.iter().find(|result| result.format == format);
    let is_robust = settings.amounts.abundance == Abundance::Robust;
    let mut sentences = Vec::new();

    if let Some(result) = asked(ResultFormat::Proteins).or(asked(ResultFormat::Html)) {
        let method = if is_robust {
            "a robust weighted fit"
        } else {
            "MaxLFQ (Cox et al., Mol. Cell. Proteomics 2014, 13:2513)"
        };
        sentences.push(format!(
            "Protein abundances were computed from protein-specific peptides by {method}, {}.",
            scaling(settings, result)
        ));
    }
    if let Some(result) = asked(ResultFormat::Sites) {
        sentences.push(format!(
            "The abundance of each {} site was computed by {} from all peptides that bear it, {}.",
            result.sites.modification.as_deref().unwrap_or("phosphorylation"),
            if is_robust { "the same fit" } else { "MaxLFQ" },
            scaling(settings, result)
        ));
        if settings.amounts.keeps_sites_apart {
            sentences
                .push("Such peptides did not count for a protein that had unmodified ones.".into());
        }
        if result.sites.test == Some(SiteTest::Relative) {
            sentences.push("Before testing, each site was divided by its protein's abundance in the same sample.".into());
        }
    }
    if let Some(result) = settings.results.iter().find(|result| result.has_tests()) {
        sentences.push(format!(
            "Conditions were compared on robust protein summaries, {}, by linear models with empirical Bayes moderation (Smyth, Stat. Appl. Genet. Mol. Biol. 2004, 3:3).",
            scaling(settings, result)
        ));
        sentences.extend(of_test(&result.test));
        sentences.push(
            "Nothing was imputed, and p-values were adjusted by the Benjamini-Hochberg method."
                .into(),
        );
    }
    sentences
}

fn scaling(settings: &Settings, result: &ResultFile) -> String {
    let proteins = match settings.amounts.steady_proteins.len() {
        0 => "the least variable proteins".into(),
        count => format!("a list of {count} steady proteins"),
    };
    match settings.treatment_of(result).normalisation {
        Normalisation::None => "without normalisation".into(),
        Normalisation::Median => "after normalising runs by the median ratio of their ions".into(),
        Normalisation::Stable => format!("after normalising runs on {proteins}"),
        Normalisation::Retention => {
            format!("after normalising runs on {proteins} and along retention time")
        }
    }
}

fn of_test(test: &TestRequest) -> Vec<String> {
    let mut sentences = Vec::new();
    if test.method == TestMethod::Ions {
        sentences.push("Samples that scattered far more than the others were given less weight, and the excess disagreement among a protein's ions was added to the variance of its ratio.".into());
        sentences.push("Proteins seen in one condition only were tested by the chance of losing all their peptides.".into());
    }
    if let Some(fold) = test.min_fold {
        sentences.push(format!("Ratios were tested against a least change of {fold}-fold (McCarthy and Smyth, Bioinformatics 2009, 25:765)."));
    }
    if let Some(name) = &test.trend {
        sentences.push(format!("A linear trend in {name} was tested too."));
    }
    sentences
}
