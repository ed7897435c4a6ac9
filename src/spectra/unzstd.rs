//! Expands zstd data, within the limit on arrays.

use std::io::Read;

use zstd::bulk::Decompressor;

use crate::support::limits;

#[derive(Default)]
pub struct Unzstd {
    decompressor: Option<Decompressor<'static>>,
    expanded: Vec<u8>,
}

impl Unzstd {
    /// `None` for damaged data. Past the limit, it stops one byte late. It is quickest if `expected`
    /// bytes are enough.
    pub fn expand(&mut self, packed: &[u8], expected: usize) -> Option<&[u8]> {
        let Self { decompressor, expanded } = self;
        expanded.clear();
        expanded.reserve(expected.min(limits::ARRAY_BYTES));
        if decompressor.get_or_insert_default().decompress_to_buffer(packed, expanded).is_err() {
            expanded.clear();
            let stream = zstd::stream::read::Decoder::with_buffer(packed).ok()?;
            stream.take(limits::ARRAY_BYTES as u64 + 1).read_to_end(expanded).ok()?;
        }
        Some(expanded)
    }
}
