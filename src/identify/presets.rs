//! The usual isotope labels. Masses are Unimod's.

use crate::model::{Label, Site};

type Channel = (&'static str, &'static [(Site, f64)]);

/// A set of labels used together.
#[derive(Debug)]
pub struct Preset {
    /// Its name on the command line.
    pub name: &'static str,
    /// What it is, in a few words.
    pub help: &'static str,
    pub(crate) channels: &'static [Channel],
}

const fn on_k_and_r(k: f64, r: f64) -> [(Site, f64); 2] {
    [(Site::Residue('K'), k), (Site::Residue('R'), r)]
}

const fn on_amines(mass: f64) -> [(Site, f64); 2] {
    [(Site::NTerminus, mass), (Site::Residue('K'), mass)]
}

const UNLABELLED: Channel = ("light", &[]);
const K4_R6: Channel = ("medium", &on_k_and_r(4.025_107, 6.020_129));
const K8_R10: Channel = ("heavy", &on_k_and_r(8.014_199, 10.008_269));
const DIMETHYL_0: Channel = ("light", &on_amines(28.031_3));
const DIMETHYL_4: &[(Site, f64)] = &on_amines(32.056_407);
const DIMETHYL_8: Channel = ("heavy", &on_amines(36.075_67));

/// Every preset.
pub static PRESETS: [Preset; 8] = [
    Preset {
        name: "none",
        help: "No labels: heavy peptides are quantified as modified ones",
        channels: &[],
    },
    Preset {
        name: "silac",
        help: "Unlabelled, and Lys8 with Arg10",
        channels: &[UNLABELLED, K8_R10],
    },
    Preset {
        name: "silac-k6r6",
        help: "Unlabelled, and Lys6 with Arg6",
        channels: &[UNLABELLED, ("heavy", &on_k_and_r(6.020_129, 6.020_129))],
    },
    Preset {
        name: "silac-triple",
        help: "Unlabelled, Lys4 with Arg6, and Lys8 with Arg10",
        channels: &[UNLABELLED, K4_R6, K8_R10],
    },
    Preset {
        name: "dimethyl",
        help: "+28 and +32",
        channels: &[DIMETHYL_0, ("heavy", DIMETHYL_4)],
    },
    Preset {
        name: "dimethyl-6",
        help: "+28 and +34",
        channels: &[DIMETHYL_0, ("heavy", &on_amines(34.063_117))],
    },
    Preset { name: "dimethyl-8", help: "+28 and +36", channels: &[DIMETHYL_0, DIMETHYL_8] },
    Preset {
        name: "dimethyl-triple",
        help: "+28, +32 and +36",
        channels: &[DIMETHYL_0, ("medium", DIMETHYL_4), DIMETHYL_8],
    },
];

impl Preset {
    pub(crate) fn labels(&self) -> Vec<Label> {
        self.channels
            .iter()
            .map(|&(id, sites)| Label {
                id: id.into(),
                sites: sites.into(),
                proline_conversion: None,
            })
            .collect()
    }
}
