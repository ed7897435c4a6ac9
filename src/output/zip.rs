//! A ZIP archive, of the plain kind that holds up to 4 GiB.

use std::io::{self, Write};

use flate2::write::DeflateEncoder;
use flate2::{Compression, CrcWriter};

pub struct Zip<'a> {
    out: &'a mut dyn Write,
    written: u32,
    directory: Vec<u8>,
    entries: u16,
}

/// Counts what passes through, since a checksum's own count wraps.
struct Counted<W>(W, u64);

impl<W: Write> Write for Counted<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&count| self.1 += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn size(bytes: u64) -> io::Result<u32> {
    u32::try_from(bytes)
        .map_err(|_| io::Error::other("the workbook would pass 4 GiB, so ask for format=\"tsv\""))
}

impl<'a> Zip<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, written: 0, directory: Vec::new(), entries: 0 }
    }

    pub fn store(&mut self, name: &str, content: &[u8]) -> io::Result<()> {
        let mut checksum = flate2::Crc::new();
        checksum.update(content);
        self.add(name, 0, checksum.sum(), content, content.len() as u64)
    }

    pub fn deflate(
        &mut self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut out =
            Counted(CrcWriter::new(DeflateEncoder::new(Vec::new(), Compression::new(2))), 0);
        write(&mut out)?;
        let checksum = out.0.crc().sum();
        self.add(name, 8, checksum, &out.0.into_inner().finish()?, out.1)
    }

    fn add(
        &mut self,
        name: &str,
        method: u16,
        checksum: u32,
        packed: &[u8],
        length: u64,
    ) -> io::Result<()> {
        // Version 2.0, no flags, the method, and the first day of 1980, so that reruns give the same bytes.
        let mut fields: Vec<u8> =
            [20, 0, method, 0, 0x21].into_iter().flat_map(u16::to_le_bytes).collect();
        fields.extend(
            [checksum, size(packed.len() as u64)?, size(length)?, name.len() as u32]
                .into_iter()
                .flat_map(u32::to_le_bytes),
        );
        let header = [b"PK\x03\x04", &fields[..], name.as_bytes()].concat();
        self.directory.extend(
            [
                b"PK\x01\x02\x14\x00",
                &fields[..],
                &[0; 10],
                &self.written.to_le_bytes(),
                name.as_bytes(),
            ]
            .concat(),
        );
        self.written = size(u64::from(self.written) + (header.len() + packed.len()) as u64)?;
        self.entries += 1;
        self.out.write_all(&header).and_then(|()| self.out.write_all(packed))
    }

    pub fn finish(self) -> io::Result<()> {
        let entries = self.entries.to_le_bytes();
        let length = (self.directory.len() as u32).to_le_bytes();
        self.out.write_all(
            &[
                &self.directory[..],
                b"PK\x05\x06",
                &[0; 4],
                &entries,
                &entries,
                &length,
                &self.written.to_le_bytes(),
                &[0; 2],
            ]
            .concat(),
        )
    }
}
