//! The common modifications, under Unimod's names and numbers. Any other is known by its mass alone.

use std::sync::LazyLock;

use super::{CARBON_13_STEP, Formula, formula_mass};

const PHOSPHORUS: f64 = 30.973_761_63;
const DEUTERIUM_STEP: f64 = 1.006_276_745_7;
const NITROGEN_15_STEP: f64 = 0.997_034_893_4;

#[derive(Debug, PartialEq)]
pub struct KnownModification {
    pub name: &'static str,
    pub unimod: u16,
    /// Atoms of carbon, hydrogen, nitrogen, oxygen, sulphur and phosphorus.
    atoms: [i8; 6],
    /// How many of those are carbon-13, deuterium and nitrogen-15.
    heavy: [i8; 3],
    /// What engines and PSI-MOD call it, in lower case and without punctuation.
    aliases: &'static str,
}

const fn known(
    name: &'static str,
    unimod: u16,
    atoms: [i8; 6],
    heavy: [i8; 3],
    aliases: &'static str,
) -> KnownModification {
    KnownModification { name, unimod, atoms, heavy, aliases }
}

const LIGHT: [i8; 3] = [0; 3];
const NO_ATOM: [i8; 6] = [0; 6];

/// Of two with one mass, the first is meant unless a name says otherwise.
#[rustfmt::skip]
pub static KNOWN: [KnownModification; 37] = [
    known("Carbamidomethyl", 4, [2, 3, 1, 1, 0, 0], LIGHT, "carbamidomethylation cmm cam mod00397 mod01060"),
    known("Oxidation", 35, [0, 0, 0, 1, 0, 0], LIGHT, "ox hydroxylation hydroxyproline mod00719 mod00425 mod00675"),
    known("Acetyl", 1, [2, 2, 0, 1, 0, 0], LIGHT, "ac ace acetylation mod00394 mod00408 mod00064 mod01458"),
    known("Phospho", 21, [0, 1, 0, 3, 0, 1], LIGHT, "ph p phosphorylation mod00696 mod00046 mod00047 mod00048"),
    known("Deamidated", 7, [0, -1, -1, 1, 0, 0], LIGHT, "de deam deamidation citrullination mod00400 mod00684 mod00685"),
    known("Ammonia-loss", 385, [0, -3, -1, 0, 0, 0], LIGHT, "mod01160"),
    known("Gln->pyro-Glu", 28, [0, -3, -1, 0, 0, 0], LIGHT, "gl pyrolidonefromq mod00040"),
    known("Dehydrated", 23, [0, -2, 0, -1, 0, 0], LIGHT, "waterloss mod00704"),
    known("Glu->pyro-Glu", 27, [0, -2, 0, -1, 0, 0], LIGHT, "pyrolidonefrome glutopyroglu mod00420"),
    known("Methyl", 34, [1, 2, 0, 0, 0, 0], LIGHT, "me methylation mod00599"),
    known("Dimethyl", 36, [2, 4, 0, 0, 0, 0], LIGHT, "dimethylation mod00429"),
    known("Trimethyl", 37, [3, 6, 0, 0, 0, 0], LIGHT, "trimethylation mod00430"),
    known("GG", 121, [4, 6, 2, 2, 0, 0], LIGHT, "glygly ubiquitination mod00492"),
    known("Carbamyl", 5, [1, 1, 1, 1, 0, 0], LIGHT, "carbamylation carbamilation mod00398"),
    known("Formyl", 122, [1, 0, 0, 1, 0, 0], LIGHT, "formylation mod00493"),
    known("Dioxidation", 425, [0, 0, 0, 2, 0, 0], LIGHT, "mod00428"),
    known("Trioxidation", 345, [0, 0, 0, 3, 0, 0], LIGHT, ""),
    known("Amidated", 2, [0, 1, 1, -1, 0, 0], LIGHT, "amidation mod00674"),
    known("Methylthio", 39, [1, 2, 0, 0, 1, 0], LIGHT, "mmts mod00110"),
    known("Propionamide", 24, [3, 5, 1, 1, 0, 0], LIGHT, "mod00417"),
    known("Carboxymethyl", 6, [2, 2, 0, 2, 0, 0], LIGHT, "carboxymethylation mod01061"),
    known("Nethylmaleimide", 108, [6, 7, 1, 2, 0, 0], LIGHT, "nem"),
    known("Sulfo", 40, [0, 0, 0, 3, 1, 0], LIGHT, "sulfation sulfonation"),
    known("Succinyl", 64, [4, 4, 0, 3, 0, 0], LIGHT, "succinylation"),
    known("Propionyl", 58, [3, 4, 0, 1, 0, 0], LIGHT, "propionylation"),
    known("Nitro", 354, [0, -1, 1, 2, 0, 0], LIGHT, "nitration"),
    known("Hex", 41, [6, 10, 0, 5, 0, 0], LIGHT, "hexose"),
    known("HexNAc", 43, [8, 13, 1, 5, 0, 0], LIGHT, ""),
    known("TMT6plex", 737, [12, 20, 2, 2, 0, 0], [4, 0, 1], "tmt10plex tmt11plex"),
    known("TMTpro", 2016, [15, 25, 3, 3, 0, 0], [7, 0, 2], "tmt16plex tmt18plex tmtpro16plex"),
    known("Label:13C(6)", 188, NO_ATOM, [6, 0, 0], "lys6 arg6"),
    known("Label:13C(6)15N(2)", 259, NO_ATOM, [6, 0, 2], "lys8"),
    known("Label:13C(6)15N(4)", 267, NO_ATOM, [6, 0, 4], "arg10"),
    known("Label:2H(4)", 481, NO_ATOM, [0, 4, 0], "lys4"),
    known("Dimethyl:2H(4)", 199, [2, 4, 0, 0, 0, 0], [0, 4, 0], "mod00552"),
    known("Dimethyl:2H(4)13C(2)", 510, [2, 4, 0, 0, 0, 0], [2, 4, 0], ""),
    known("Dimethyl:2H(6)13C(2)", 330, [2, 4, 0, 0, 0, 0], [2, 6, 0], "mod00638"),
];

/// In lower case, with only its letters and digits.
pub fn squeezed(name: &str) -> String {
    name.chars()
        .filter(char::is_ascii_alphanumeric)
        .map(|letter| letter.to_ascii_lowercase())
        .collect()
}

impl KnownModification {
    /// By its name, an alias, `UNIMOD:35` or `MOD:00719`.
    pub fn named(name: &str) -> Option<&'static Self> {
        let name = squeezed(name);
        let number = name.strip_prefix("unimod").and_then(|number| number.parse().ok());
        let is_it = |known: &&Self| {
            let letters = known
                .name
                .bytes()
                .filter(u8::is_ascii_alphanumeric)
                .map(|letter| letter.to_ascii_lowercase());
            Some(known.unimod) == number
                || letters.eq(name.bytes())
                || known.aliases.split_terminator(' ').any(|alias| alias == name)
        };
        KNOWN.iter().find(is_it)
    }

    /// The nearest to `mass`, if that is within `tolerance`.
    pub fn weighing(mass: f64, tolerance: f64) -> Option<&'static Self> {
        static MASSES: LazyLock<Vec<f64>> =
            LazyLock::new(|| KNOWN.iter().map(KnownModification::mass).collect());
        let distances = MASSES.iter().map(|known| (known - mass).abs()).zip(&KNOWN);
        distances
            .filter(|near| near.0 <= tolerance)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|near| near.1)
    }

    /// The atoms that it adds which have their natural isotopes.
    pub fn natural_atoms(&self) -> Formula {
        std::array::from_fn(|element| {
            f64::from(self.atoms[element] - self.heavy.get(element).unwrap_or(&0))
        })
    }

    pub fn mass(&self) -> f64 {
        let steps = [CARBON_13_STEP, DEUTERIUM_STEP, NITROGEN_15_STEP];
        let formula: Formula = std::array::from_fn(|element| self.atoms[element].into());
        let heavy: f64 =
            self.heavy.iter().zip(steps).map(|(&atoms, step)| f64::from(atoms) * step).sum();
        formula_mass(&formula) + f64::from(self.atoms[5]) * PHOSPHORUS + heavy
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_and_numbers_give_unimods_masses() {
        let cases = [
            ("UNIMOD:21", 79.966_331),
            ("cmm", 57.021_464),
            ("MOD:00719", 15.994_915),
            ("TMT6plex", 229.162_932),
            ("Arg10", 10.008_269),
            ("Dimethyl:2H(6)13C(2)", 36.075_670),
        ];
        for (name, mass) in cases {
            assert!((KnownModification::named(name).unwrap().mass() - mass).abs() < 1e-6, "{name}");
        }
        assert_eq!(KnownModification::named(""), None);
    }
}
