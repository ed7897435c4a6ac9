//! The three MS-Numpress decoders (Teleman et al., Mol. Cell. Proteomics 2014, 13:1537).
//!
//! Each returns `None` for damaged data, and stops once `out` holds more than `most` values.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Numpress {
    /// Fixed-point values, stored as their distance from a linear prediction.
    Linear,
    /// Values rounded to positive integers.
    Pic,
    /// Logarithms in 16-bit fixed point.
    Slof,
}

impl Numpress {
    pub fn decode(self, bytes: &[u8], most: usize, out: &mut Vec<f64>) -> Option<()> {
        if bytes.is_empty() {
            return Some(());
        }
        let (scale, rest) = match self {
            Self::Pic => (1.0, bytes),
            _ => {
                bytes.split_first_chunk().map(|(scale, rest)| (f64::from_be_bytes(*scale), rest))?
            }
        };
        if !rest.is_empty() && (scale.is_nan() || scale < 0.0) {
            return None;
        }
        match self {
            Self::Linear => linear(rest, scale, most, out),
            Self::Pic => each_integer(rest, most, |integer| out.push(f64::from(integer))),
            Self::Slof => {
                let (pairs, []) = rest.as_chunks() else { return None };
                let value =
                    |pair: &[u8; 2]| (f64::from(u16::from_le_bytes(*pair)) / scale).exp() - 1.0;
                out.extend(pairs.iter().take(most + 1).map(value));
                Some(())
            }
        }
    }
}

fn linear(mut bytes: &[u8], scale: f64, most: usize, out: &mut Vec<f64>) -> Option<()> {
    let mut last_two = [0_i64; 2];
    for first_value in &mut last_two {
        if bytes.is_empty() {
            return Some(());
        }
        let (integer, rest) = bytes.split_first_chunk()?;
        *first_value = i64::from(u32::from_le_bytes(*integer));
        bytes = rest;
        out.push(*first_value as f64 / scale);
    }
    each_integer(bytes, most, |residual| {
        let predicted = last_two[1].wrapping_mul(2).wrapping_sub(last_two[0]);
        last_two = [last_two[1], predicted.wrapping_add(i64::from(residual.cast_signed()))];
        out.push(last_two[1] as f64 / scale);
    })
}

/// An integer is a half-byte that counts its leading zero (0 to 8) or leading 0xf (9 to 15, less 8)
/// half-bytes, then its other half-bytes from the lowest.
fn each_integer(bytes: &[u8], most: usize, mut take: impl FnMut(u32)) -> Option<()> {
    let half_byte = |at: usize| {
        bytes.get(at / 2).map(|byte| u32::from(if at & 1 == 0 { byte >> 4 } else { byte & 15 }))
    };
    let mut at = 0;
    for _ in 0..=most {
        let head = match half_byte(at) {
            None => break,
            Some(0) if at + 1 == 2 * bytes.len() => break,
            Some(head) => head,
        };
        let stored = if head <= 8 { 8 - head } else { 16 - head };
        let mut integer = if head <= 8 { 0 } else { u32::MAX << (4 * stored) };
        for place in 0..stored {
            integer |= half_byte(at + 1 + place as usize)? << (4 * place);
        }
        at += 1 + stored as usize;
        take(integer);
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn decoded(scheme: Numpress, bytes: &[u8]) -> Option<Vec<f64>> {
        let mut out = Vec::new();
        scheme.decode(bytes, 1000, &mut out).map(|()| out)
    }

    /// Packs integers as the specification says, by way of their hexadecimal digits.
    fn packed(integers: impl IntoIterator<Item = u32>) -> Vec<u8> {
        let mut digits = String::new();
        for integer in integers {
            let hex = format!("{integer:08x}");
            let zeros = 8 - hex.trim_start_matches('0').len();
            let ones = 8 - hex.trim_start_matches('f').len();
            let (head, dropped) =
                if ones > 0 { (8 + ones.min(7), ones.min(7)) } else { (zeros, zeros) };
            digits.extend(format!("{head:x}").chars().chain(hex[dropped..].chars().rev()));
        }
        digits.push('0');
        (0..digits.len() / 2)
            .map(|i| u8::from_str_radix(&digits[2 * i..2 * i + 2], 16).unwrap())
            .collect()
    }

    #[test]
    fn a_cut_integer_is_refused() {
        assert_eq!(decoded(Numpress::Pic, &[0x51]), None);
        assert_eq!(decoded(Numpress::Slof, &[0x40, 0, 0, 0, 0, 0, 0, 0, 1]), None);
    }

    proptest! {
        #![proptest_config(crate::seeded(300))]

        #[test]
        fn encoded_values_come_back(integers in prop::collection::vec(prop_oneof![0..20_u32, 0..1_u32 << 29], 0..40)) {
            let values: Vec<f64> = integers.iter().map(|&integer| f64::from(integer)).collect();
            prop_assert_eq!(decoded(Numpress::Pic, &packed(integers.clone())), Some(values.clone()));

            let mut bytes = 4.0_f64.to_be_bytes().to_vec();
            bytes.extend(integers.iter().take(2).flat_map(|integer| integer.to_le_bytes()));
            bytes.extend(packed(integers.windows(3).map(|w| (w[2] + w[0]).wrapping_sub(2 * w[1]))));
            let quarters: Vec<f64> = values.iter().map(|value| value / 4.0).collect();
            prop_assert_eq!(decoded(Numpress::Linear, &bytes), Some(quarters));

            let mut bytes = 3000.0_f64.to_be_bytes().to_vec();
            bytes.extend(values.iter().flat_map(|value| ((value.ln_1p() * 3000.0).round() as u16).to_le_bytes()));
            let back = decoded(Numpress::Slof, &bytes).unwrap();
            prop_assert_eq!(back.len(), values.len());
            prop_assert!(back.iter().zip(&values).all(|(a, b)| (a.ln_1p() - b.ln_1p()).abs() <= 0.5001 / 3000.0));
        }
    }
}
