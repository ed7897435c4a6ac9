//! Tells mzML from mzXML, and both from anything else, by content.

use std::path::Path;

use super::faults;
use crate::spectra::CONVERTERS;
use crate::support::error::{Error, Result};
use crate::support::text::decode::{self, Bytes, TextReader};
use crate::support::text::excerpt;
use crate::support::text::xml::{local_name, root_name};

/// How far into a file its root element is looked for.
const HEAD_BYTES: u64 = 1 << 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Mzml,
    Mzxml,
}

impl Format {
    /// The format whose root element has this local name.
    pub fn of_root(name: &str) -> Option<Self> {
        match name {
            "mzML" | "indexedmzML" => Some(Self::Mzml),
            "mzXML" | "msRun" => Some(Self::Mzxml),
            _ => None,
        }
    }
}

pub struct Root {
    pub format: Format,
    /// The namespace prefix with its colon; nearly always empty.
    pub prefix: String,
}

/// The root of a run, and its bytes from the start, decompressed.
pub fn identify<'a>(source: Bytes<'a>, path: &Path) -> Result<(Root, Bytes<'a>)> {
    let start = || {
        let (head, source) = decode::peek(decode::gunzip(source)?, HEAD_BYTES)?;
        match decode::utf16(&head) {
            Some(_) => decode::peek(Box::new(TextReader::new(source)?), HEAD_BYTES),
            None => Ok((head, source)),
        }
    };
    let (head, source) = start().map_err(|error| faults::unreadable(&error).in_file(path))?;
    let head = String::from_utf8_lossy(&head);
    let cause = match root_name(&head) {
        Some(name) => match Format::of_root(local_name(name)) {
            Some(format) => {
                let prefix = name[..name.len() - local_name(name).len()].to_owned();
                return Ok((Root { format, prefix }, source));
            }
            None => format!("this is XML with the root <{}>, not mzML or mzXML", excerpt(name)),
        },
        None if head.trim().is_empty() => {
            return Err(Error::new(path, "the file is empty", "Copy or convert the run again"));
        }
        None if head.trim_start().starts_with('<') => {
            return Err(faults::cut_off("before its first element").in_file(path));
        }
        None if head.contains("F\0i\0n\0n\0i\0g\0a\0n") => {
            let cause = "this is a Thermo file that is compressed, or whose start is damaged";
            return Err(Error::new(
                path,
                cause,
                format!("Unpack it, or copy it again. Otherwise: {CONVERTERS}"),
            ));
        }
        None if is_vendor_file(path) => "this is a vendor's own format, not mzML or mzXML".into(),
        None => "this is not mzML or mzXML".into(),
    };
    Err(Error::new(path, cause, CONVERTERS))
}

fn is_vendor_file(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    ["raw", "d", "wiff", "wiff2", "baf", "tdf", "yep", "lcd"].contains(&extension.as_str())
}
