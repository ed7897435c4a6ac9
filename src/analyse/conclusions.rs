//! Derives a job's proteins, sites and changes from its dataset.

use super::abundances::AbundanceTable;
use super::amounts::{Column, Names};
use super::changes::{self, Changes, Subjects};
use super::ions::warn_of_unscaled;
use super::samples::warn_of_lost_fractions;
use super::scaling::{Normalised, Scaling};
use super::shared_peaks::SharedPeaks;
use super::sites::{self, Sites};
use super::{Analysis, Peaks, Wanted, WantedSites};
use crate::job::{Abundance, Normalisation, SiteTest, Treatment};
use crate::model::{PeptideId, ProteinId};
use crate::support::observer::Log;

pub struct SiteResults {
    pub treatment: Treatment,
    pub found: Sites,
    pub of_sites: AbundanceTable,
    pub of_islands: AbundanceTable,
    /// For each run, the abundance of each site's protein by its plain peptides.
    pub proteins: Vec<Column>,
    pub changes: Option<Changes>,
}

impl Analysis {
    pub(super) fn conclude(&mut self, peaks: Peaks, wanted: &Wanted, log: &Log) {
        for &treatment in &wanted.treatments {
            let scaling = self.scaling(treatment, wanted, log);
            self.scalings.push((treatment, scaling));
        }
        if let Some(&treatment) = wanted.treatments.first() {
            self.tell_of_gaps(peaks, self.normalised(treatment), log);
        }
        let mut shared = SharedPeaks::default();
        if !wanted.test_plans().is_empty() {
            self.dataset.warn_of_copies(log);
            shared = SharedPeaks::new(&self.ions, &self.rows, self.dataset.amounts.ions.len());
        }

        let ions = self.dataset.amounts.ions_by_protein();
        for request in &wanted.changes {
            let subjects = Subjects::proteins(self.dataset.amounts.proteins.clone(), &ions);
            let normalised = self.normalised(request.treatment);
            let found = changes::compare(normalised, subjects, &request.plan, log);
            shared.warn(&found, &ions, log);
            self.changes.push(found);
        }

        let method = peaks.settings.amounts.abundance;
        for &treatment in &wanted.proteins {
            let normalised = self.normalised(treatment);
            let tested = wanted.changes.iter().position(|request| request.treatment == treatment);
            let table = match tested.filter(|_| method == Abundance::Robust) {
                Some(tested) => {
                    AbundanceTable::of_profiles(normalised, &self.changes[tested].profiles)
                }
                None => AbundanceTable::new(normalised, method, &ions),
            };
            let unlinked = table.rows.iter().filter(|row| row.is_unlinked).count();
            if unlinked > 0 {
                log.say(format!("Note: proteins with samples that no shared ion links, so that their ratio is unreliable: {unlinked}"));
            }
            self.proteins.push((treatment, table));
        }

        for request in &wanted.sites {
            let results = self.site_results(peaks, request, &wanted.sites, &shared, log);
            self.sites.push(results);
        }
    }

    fn scaling(&self, treatment: Treatment, wanted: &Wanted, log: &Log) -> Scaling {
        match treatment.normalisation {
            Normalisation::None => Scaling::none(&self.dataset),
            Normalisation::Median => self.scaling_by_median(log),
            Normalisation::Stable | Normalisation::Retention => {
                Scaling::by_stable_proteins(&self.dataset, treatment, wanted.steady.as_deref(), log)
            }
        }
    }

    fn scaling_by_median(&self, log: &Log) -> Scaling {
        let mut divisors = Vec::new();
        let mut last_run = None;
        for (measure, run) in self.measures.iter().zip(&self.dataset.layout.runs) {
            let table = &self.ions[measure.quantification];
            if last_run.replace(measure.run) != Some(measure.run) {
                warn_of_unscaled(table, measure.member, run.injection(), log);
            }
            divisors.push(table.divisor(measure.member));
        }
        Scaling::by_median(&self.dataset, divisors)
    }

    fn tell_of_gaps(&self, peaks: Peaks, normalised: Normalised, log: &Log) {
        for (index, quantified) in peaks.quantified.iter().enumerate() {
            let is_used = self.measures.iter().any(|measure| measure.quantification == index);
            if quantified.request.peptides.is_some() && !is_used {
                log.say(format!(
                    "Note: protein abundances leave out '{}', whose runs an earlier quantification covers",
                    quantified.request.id
                ));
            }
        }
        warn_of_lost_fractions(normalised, log);
    }

    fn ions_of(&self, peptides: &[PeptideId]) -> Vec<usize> {
        peptides.iter().flat_map(|&peptide| &self.rows.of_peptide[peptide]).copied().collect()
    }

    fn site_results(
        &self,
        peaks: Peaks,
        wanted: &WantedSites,
        all_wanted: &[WantedSites],
        shared: &SharedPeaks,
        log: &Log,
    ) -> SiteResults {
        let normalised = self.normalised(wanted.treatment);
        let method = peaks.settings.amounts.abundance;
        let found = Sites::new(peaks.known, wanted.mass, wanted.request.by_multiplicity, log);
        let of_sites =
            Vec::from_iter(found.sites.iter().map(|site| self.ions_of(&site.place.peptides)));
        let of_islands =
            Vec::from_iter(found.islands.iter().map(|island| self.ions_of(&island.place.peptides)));

        let mut plain = peaks.known.proteins.map(|_| Vec::new());
        for (id, peptide) in peaks.known.peptides.with_ids() {
            if let Some(protein) =
                peptide.only_protein().filter(|_| !sites::is_regulated(peptide, all_wanted))
            {
                plain[protein].extend(&self.rows.of_peptide[id]);
            }
        }
        let proteins = proteins_of_sites(normalised, &found, &plain);

        let changes = wanted.plan.as_ref().map(|plan| {
            let names = found.sites.iter().map(|site| Names {
                id: site.place.name.clone(),
                description: peaks.known.proteins[site.place.protein].description.clone(),
                accessions: site.place.accession.clone(),
                genes: site.place.gene.clone(),
            });
            let is_relative = wanted.request.test == Some(SiteTest::Relative);
            let subjects =
                Subjects::sites(names.collect(), &of_sites, is_relative.then_some(&proteins));
            let changes = changes::compare(normalised, subjects, plan, log);
            shared.warn(&changes, &of_sites, log);
            changes
        });
        SiteResults {
            treatment: wanted.treatment,
            of_sites: AbundanceTable::new(normalised, method, &of_sites),
            of_islands: AbundanceTable::new(normalised, method, &of_islands),
            found,
            proteins,
            changes,
        }
    }
}

/// `plain` has the ions of each protein that bear no site.
fn proteins_of_sites(normalised: Normalised, found: &Sites, plain: &[Vec<usize>]) -> Vec<Column> {
    let table = AbundanceTable::new(normalised, Abundance::Robust, plain);
    let abundance =
        |protein: ProteinId, sample: usize| table.rows[protein.index()].abundances[sample];
    let mut by_sample = Vec::new();
    for sample in 0..table.columns.len() {
        let of_sites =
            found.sites.iter().map(|site| abundance(site.place.protein, sample).unwrap_or(0.0));
        by_sample.push(Column::new(of_sites.collect()));
    }
    normalised.dataset.layout.sample_of.iter().map(|&sample| by_sample[sample].clone()).collect()
}
