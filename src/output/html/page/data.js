// The report's data.

/** @typedef {[number, number, number, number, number]} Spread The 5th, 25th, 50th, 75th and 95th percentiles. */
/**
 * @typedef {object} Run
 * @property {string} id
 * @property {string | null} condition
 * @property {number} identified
 * @property {number} transferred
 * @property {number} listed
 * @property {number} missing
 * @property {Spread | null} logAreas
 * @property {Spread | null} ppmErrors
 * @property {Spread | null} widths
 * @property {string[]} flags
 */
/**
 * @typedef {object} Section One quantification.
 * @property {string} id
 * @property {string} group
 * @property {Run[]} runs
 * @property {(number | null)[][]} correlations In thousandths, of each run with those before it.
 * @property {{name: string, median: number, binWidth: number, counts: number[]}[]} variations
 */
/**
 * @typedef {object} Alignment
 * @property {string} run
 * @property {string | null} reference Null if the times were loaded from a file.
 * @property {boolean} isAligned
 * @property {number} shared
 * @property {{time: number, before: number, after: number}[]} landmarks
 * @property {{time: number, shift: number}[]} curve
 * @property {number | null} gapBefore
 * @property {number | null} gapAfter
 */
/** @typedef {{accession: string, sequence: string, covered: number[][], sites: number[]}} Entry Stretches count from 0, and sites from 1. */
/**
 * @typedef {object} Protein
 * @property {string} id
 * @property {string} description
 * @property {string} accessions
 * @property {string} genes
 * @property {number} peptides
 * @property {number | null} abundance
 * @property {number | null} coverage
 * @property {number | null} ibaq
 * @property {string} levels Empty if the report has no room for them.
 * @property {Entry | null} entry
 */
/** @typedef {{id: string, sequence: string, mods: string, form: string, proteins: number[], runs: number, area: number}} Peptide */
/**
 * @typedef {object} Acquisition
 * @property {string} id
 * @property {string | null} condition
 * @property {number} ms2Scans
 * @property {number} identifiedScans
 * @property {number} from
 * @property {number} to
 * @property {Heights} current
 * @property {number[]} errors
 * @property {number[]} charges From 1 up.
 * @property {number[]} missedCleavages From 0 up.
 */
/** @typedef {[number, string, number, number, number]} Mark The place of its peak, its series, its length, its charge and its m/z. */
/**
 * @typedef {object} Spectrum
 * @property {number} peptide
 * @property {string} run
 * @property {number} scan
 * @property {number} time
 * @property {number} charge
 * @property {string | null} label
 * @property {number | null} ppm
 * @property {string} scoreName
 * @property {number | null} score
 * @property {number | null} qvalue
 * @property {boolean} isExact
 * @property {number[]} steps From each peak's m/z to the next, in ten-thousandths.
 * @property {Heights} heights
 * @property {Mark[]} marks
 */
/** @typedef {{file: string, format: string, engine: string, score: string, filter: string, matches: number, kept: number}} Search */
/**
 * @typedef {object} Trace Times count from the ion's `from`. Without an area, it has no bounds either.
 * @property {number} status
 * @property {number | null} area
 * @property {number} begin
 * @property {number} apex
 * @property {number} end
 * @property {number | null} qvalue
 * @property {string} flag
 * @property {number[]} ms2
 * @property {number} highest
 * @property {string} points
 */
/** @typedef {{peptide: number, section: number, charge: number, label: string | null, mz: number, from: number, to: number, traces: Trace[]}} Ion */
/**
 * @typedef {object} ReportData
 * @property {string} job
 * @property {string} version
 * @property {string[]} warnings
 * @property {string} design As a table of text; empty if nothing is known of the runs.
 * @property {string} settings
 * @property {string} methods
 * @property {{role: string, name: string, bytes: number}[]} inputs
 * @property {Section[]} sections
 * @property {Alignment[]} alignments
 * @property {string[]} columns
 * @property {Protein[]} proteins
 * @property {Peptide[]} peptides
 * @property {{bands: number[], missing: number[][]}} missing For each column, how many proteins of each band it lacks.
 * @property {{errorReach: number, runs: Acquisition[]}} acquisitions
 * @property {{searches: Search[]}} record
 * @property {Spectrum[] | null} spectra Null unless the job asks for them.
 * @property {Ion[]} ions
 */
/**
 * Long lists come as field names and rows of values.
 * @type {(records: {fields: string[], rows: unknown[][]}) => any[]}
 */
const unpacked = ({ fields, rows }) => rows.map((row) => Object.fromEntries(fields.map((field, at) => [field, row[at]])));

/** @returns {ReportData} */
function readData() {
  const { overview, spectra, xics } = embedded;
  for (const alignment of overview.alignments) {
    Object.assign(alignment, { landmarks: unpacked(alignment.landmarks), curve: unpacked(alignment.curve) });
  }
  const [ions, traces] = [unpacked(xics.ions), unpacked(xics.traces)];
  let next = 0;
  for (const ion of ions) ion.traces = traces.slice(next, (next += overview.sections[ion.section].runs.length));
  return { ...overview, proteins: unpacked(overview.proteins), peptides: unpacked(overview.peptides), spectra, ions };
}

const data = readData();
