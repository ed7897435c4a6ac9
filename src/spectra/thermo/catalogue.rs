//! Joins the index, the events and the trailers into a list of scans.

use std::io::{Read, Seek};

use super::cursor::Cursor;
use super::event::{Analyser, Event, ScanType};
use super::faults::{self, ensure};
use super::header::Header;
use super::packet::{Packet, PacketType};
use super::trailer::Trailers;
use super::{checksum, index, models};
use crate::model::RawTime;
use crate::spectra::{Address, Kind, Precursor, Role, Survey, kind};
use crate::support::error::Fault;
use crate::support::limits;

/// Triple quadrupoles number their neutral-loss and precursor-ion scans from here up.
const QUADRUPOLE_LEVELS: u8 = 253;

/// A scan whose points are still to be read.
pub struct Entry {
    pub number: u32,
    pub time: RawTime,
    pub role: Role,
    pub packet: Packet,
    /// How many m/z ranges its event has.
    pub segments: u32,
}

pub struct Catalogue {
    pub entries: Vec<Entry>,
    pub warnings: Vec<String>,
    pub file_bytes: u64,
}

impl Catalogue {
    pub fn read(cursor: &mut Cursor<impl Read + Seek>) -> Result<Self, Fault> {
        let header = Header::read(cursor)?;
        let entries = entries(cursor, &header)?;
        let mut warnings = Vec::from_iter(checksum::check(cursor)?);
        warnings.extend(models::warning(&header.model, entries.iter().any(has_faims)));
        Ok(Self { entries, warnings, file_bytes: cursor.length() })
    }
}

fn has_faims(entry: &Entry) -> bool {
    match &entry.role {
        Role::Survey(survey) => survey.kind.faims_decivolts.is_some(),
        Role::Fragment(precursor) => precursor.faims_decivolts.is_some(),
        Role::Deeper | Role::Ignored => false,
    }
}

pub fn entries(
    cursor: &mut Cursor<impl Read + Seek>,
    header: &Header,
) -> Result<Vec<Entry>, Fault> {
    let rows = index::read(cursor, header)?;
    let trailers = Trailers::read(cursor, header)?;
    cursor.at(header.addresses.events)?.skip(4)?;
    let mut entries = Vec::with_capacity(rows.len());
    for (row, position) in rows.into_iter().zip(0..) {
        let number = header.first_scan + position;
        let in_scan = |fault: Fault| fault.at(format_args!("scan {number}"));
        let event = Event::read(cursor, header.version).map_err(in_scan)?;
        let role = role_of(&event, row.packet.packet_type).map_err(in_scan)?;
        let segments = event.ranges.len() as u32;
        entries.push(Entry { number, time: row.time, role, packet: row.packet, segments });
    }
    let has_met_trailers = cursor.address() == header.addresses.trailers;
    ensure(has_met_trailers, "its events do not end where its trailers begin")?;
    add_trailers(cursor, &trailers, &mut entries)?;
    Ok(entries)
}

fn role_of(event: &Event, packet_type: PacketType) -> Result<Role, Fault> {
    // An unknown analyser or packet only matters in MS1, since other packets need not be read.
    let expected = PacketType::expected(event.analyser, event.is_profile);
    let agrees = expected.is_none_or(|expected| expected == packet_type);
    ensure(agrees || packet_type.check_known().is_err(), "the scan's event and packet are unlike")?;
    match event.level {
        0 => Err(faults::inconsistent("the scan has no MS level")),
        1 => survey_of(event, packet_type).map(Box::new).map(Role::Survey),
        2 => {
            ensure(event.isolated_mz.abs() <= limits::MASS, "the precursor's m/z is impossible")?;
            let polarity = event.is_positive;
            Ok(Role::Fragment(Precursor {
                mz: event.isolated_mz,
                polarity,
                ..Precursor::default()
            }))
        }
        QUADRUPOLE_LEVELS.. => Err(faults::triple_quadrupole()),
        _ => Ok(Role::Deeper),
    }
}

fn survey_of(event: &Event, packet_type: PacketType) -> Result<Survey, Fault> {
    packet_type.check_known()?;
    let unknown = |what: &str, number: u8| {
        faults::unsupported(format!("this MS1 scan has an unknown {what}, number {number}"))
    };
    let analyser = match event.analyser {
        Analyser::IonTrap => "ITMS",
        Analyser::FourierTransform => "FTMS",
        Analyser::Other(number) => return Err(unknown("analyser", number)),
    };
    if let ScanType::Other(number) = event.scan_type {
        return Err(unknown("type", number));
    }
    let mut kind = Kind {
        polarity: event.is_positive,
        analyser: Some(analyser.into()),
        narrow: event.scan_type == ScanType::Narrow,
        source_cid: event.source_volts.abs().round() as u16,
        ..Kind::default()
    };
    for &(low, high) in &event.ranges {
        kind.scan_also(low, high);
    }
    let centroided = Some(packet_type != PacketType::TrapProfile);
    Ok(Survey { kind, centroided, ..Survey::default() })
}

/// Adds FAIMS voltages, and the charge and the monoisotopic m/z of precursors.
fn add_trailers(
    cursor: &mut Cursor<impl Read + Seek>,
    trailers: &Trailers,
    entries: &mut [Entry],
) -> Result<(), Fault> {
    let monoisotopic = trailers.field("Monoisotopic M/Z:");
    let charge_state = trailers.field("Charge State:");
    let faims_switch = trailers.field("FAIMS Voltage On:");
    let faims_volts = trailers.field("FAIMS CV:");
    for (entry, position) in entries.iter_mut().zip(0..) {
        let mz = trailers.number(cursor, position, monoisotopic)?;
        let charge = trailers.number(cursor, position, charge_state)?;
        let has_faims = trailers.number(cursor, position, faims_switch)? != 0.0;
        let volts = trailers.number(cursor, position, faims_volts)?;
        let decivolts = has_faims.then(|| kind::in_decivolts(volts));
        match &mut entry.role {
            Role::Survey(survey) => survey.kind.faims_decivolts = decivolts,
            Role::Fragment(precursor) => {
                precursor.faims_decivolts = decivolts;
                precursor.charge = charge.abs() as u8;
                precursor.address = Address::numbered(position.into());
                if mz > 0.0 && mz <= limits::MASS {
                    precursor.mz = mz;
                }
            }
            Role::Deeper | Role::Ignored => {}
        }
    }
    Ok(())
}
