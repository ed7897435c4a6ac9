"""Prints FlashLFQ's peaks for the runs of a folder, each with a peptide file under its name.

python flashlfq.py FOLDER RUN...
"""

import csv
import os
import re
import sys
import time
from pathlib import Path

os.environ["DOTNET_CLI_TELEMETRY_OPTOUT"] = "1"
os.environ["DOTNET_SYSTEM_GLOBALIZATION_INVARIANT"] = "1"

from pymzlib import flashlfq

PROTON = 1.007276466879
# Its reader needs these, and its peaks do not depend on them.
ZEROS = ["Num Experimental Peaks", "Total Ion Current", "Delta Score", "Notch", "Missed Cleavages"]
ZEROS += ["Mass Diff (Da)", "Mass Diff (ppm)", "QValue", "QValue Notch", "PEP", "PEP_QValue"]
WORDS = ["Protein Name", "Gene Name", "Organism Name", "Peptide Description", "Essential Sequence"]
WORDS += ["Previous Amino Acid", "Next Amino Acid"]
IONS = ["Mass-To-Charge Ratios", "Mass Diff (Da)", "Mass Diff (Ppm)", "Intensities"]
PLACEHOLDERS = {
    **dict.fromkeys(ZEROS, 0),
    **dict.fromkeys(WORDS, "K"),
    **{f"Matched Ion {name}": "[y1+1:1]" for name in IONS},
    "Start and End Residues In Protein": "[1 to 2]",
    "Precursor Scan Number": 1,
    "Score": 10,
    "Decoy/Contaminant/Target": "T",
}


def minutes_by_scan(run: Path) -> dict[str, float]:
    minutes = {}
    for spectrum in run.read_text().split("<spectrum ")[1:]:
        number = re.findall(r'id="[^"]*?(\d+)"', spectrum)[0]
        start = re.findall(r"<cvParam[^>]*MS:1000016[^>]*>", spectrum)[0]
        value = float(re.findall(r'value="([^"]+)"', start)[0])
        minutes[number] = value if "minute" in start else value / 60
    return minutes


def matches_of(folder: Path, run: str) -> list[dict[str, object]]:
    """In the columns of MetaMorpheus."""
    minutes = minutes_by_scan(folder / f"{run}.mzML")
    matches = []
    with (folder / f"{run}.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            mass = float(row["mh"]) - PROTON
            charge = int(row["z"])
            matches.append(
                {
                    "File Name": run,
                    "Scan Number": row["scan"],
                    "Scan Retention Time": minutes[row["scan"]],
                    "Precursor Charge": charge,
                    "Precursor MZ": mass / charge + PROTON,
                    "Precursor Mass": mass,
                    "Base Sequence": row["sequence"],
                    "Full Sequence": row["sequence"],
                    "Peptide Monoisotopic Mass": mass,
                    "Protein Accession": row["proteins"],
                    **PLACEHOLDERS,
                }
            )
    return matches


def main(folder: Path, runs: list[str]) -> None:
    matches = [match for run in runs for match in matches_of(folder, run)]
    table = folder / "matches.psmtsv"
    with table.open("w") as file:
        writer = csv.DictWriter(file, list(matches[0]), delimiter="\t")
        writer.writeheader()
        writer.writerows(matches)

    spectra = [folder / f"{run}.mzML" for run in runs]
    start = time.monotonic()
    results = flashlfq.quantify(table, spectra, match_between_runs=True)
    print(time.monotonic() - start)
    for peak in results.peaks:
        if peak.intensity > 0:
            print(peak.file_name, peak.base_sequence, peak.intensity, sep="\t")


main(Path(sys.argv[1]), sys.argv[2:])
