//! LZF, the compression of the earliest timsTOF frames.

/// Replaces `out`. `None` for damaged data, or for more than `most` bytes.
pub fn expand(mut packed: &[u8], most: usize, out: &mut Vec<u8>) -> Option<()> {
    out.clear();
    while let Some(&control) = packed.split_off_first() {
        let control = usize::from(control);
        if control < 32 {
            out.extend_from_slice(packed.split_off(..control + 1)?);
        } else {
            let more = if control >> 5 == 7 { usize::from(*packed.split_off_first()?) } else { 0 };
            let distance = ((control & 31) << 8) + usize::from(*packed.split_off_first()?) + 1;
            let from = out.len().checked_sub(distance)?;
            // A copy may overlap what it writes.
            for at in from..from + (control >> 5) + more + 2 {
                out.push(out[at]);
            }
        }
        if out.len() > most {
            return None;
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn copies_may_overlap_and_be_long_but_not_reach_before_the_start() {
        let mut out = Vec::new();
        expand(&[1, b'a', b'b', 0x40, 1, 0xe0, 2, 0], 99, &mut out).unwrap();
        assert_eq!(out, b"abababbbbbbbbbbbb");
        for damaged in
            [&[1, b'a'][..], &[0, b'a', 0x20, 1], &[0, b'a', 0xe0], &[0, b'a', 0xe0, 255, 0]]
        {
            assert_eq!(expand(damaged, 99, &mut out), None);
        }
    }
}
