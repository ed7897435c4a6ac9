//! Limits on input, set well above real use. `doc/limits.md` lists them for users.

/// Depth of nested elements in any XML input.
pub const XML_DEPTH: usize = 64;
/// Decoded bytes of one binary array.
pub const ARRAY_BYTES: usize = 128 << 20;
/// Bytes of one spectrum's XML, or of what precedes the first spectrum.
pub const RECORD_BYTES: usize = 384 << 20;
/// Bytes of one tag, one text or one line in a file of identifications.
pub const TOKEN_BYTES: usize = 64 << 20;
/// Half-width of any moving window, in points.
pub const HALF_WINDOW: usize = 10_000;
/// Reach of an XIC window on either side, in Th.
pub const XIC_WINDOW_TH: f64 = 100.0;
/// Reach of an XIC window on either side, in ppm.
pub const XIC_WINDOW_PPM: f64 = 100_000.0;
/// Largest mass or m/z in a job or a peptide file.
pub const MASS: f64 = 1_000_000.0;
/// Summed intensity of one scan. Far more would overflow in areas and their statistics.
pub const INTENSITY: f64 = 1e60;
/// Largest charge.
pub const CHARGE: u8 = 100;
/// Largest retention time, in seconds, either side of zero.
pub const TIME: f64 = 1e9;
/// Number of m/z bins in OBI-Warp.
pub const OBIWARP_BINS: usize = 100_000;
/// Scans times bins in one run's OBI-Warp matrix.
pub const OBIWARP_MATRIX_CELLS: usize = 250_000_000;
/// Reference scans times run scans in OBI-Warp.
pub const OBIWARP_SCORE_CELLS: usize = 4_000_000_000;

/// Mobility scans in one timsTOF frame.
pub const FRAME_SCANS: usize = 1 << 14;
/// TOF indices of a timsTOF scan.
pub const TOF_INDICES: u32 = 1 << 23;
/// Stored intensity of one timsTOF point.
pub const FRAME_INTENSITY: u32 = 1 << 30;

/// Columns of a sheet in a workbook.
pub const SHEET_COLUMNS: usize = 1 << 14;
