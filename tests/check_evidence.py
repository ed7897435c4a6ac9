"""Checks a job's report and mzTab against pyteomics and pyOpenMS: check_evidence.py STEM RUN..."""

import json
import re
import sys
from itertools import accumulate
from pathlib import Path

import numpy as np
import pandas as pd
import pyopenms
from pyteomics import mass, mzml, mztab, mzxml

# From Unimod's own table, since pyteomics would download it.
UNIMOD = {
    "Carbamidomethyl": 57.021464,
    "Oxidation": 15.994915,
    "Acetyl": 42.010565,
    "Gln->pyro-Glu": -17.026549,
    "Ammonia-loss": -17.026549,
    "Glu->pyro-Glu": -18.010565,
}


def spectra_of(path: Path) -> dict[int, np.ndarray]:
    reader = mzxml.read if path.suffix == ".mzXML" else mzml.read
    with reader(str(path)) as scans:
        return {int(scan["id"].split("=")[-1]): scan["m/z array"] for scan in scans}


def added_masses(proforma: str) -> list[float]:
    """For each residue, with those of the N terminus on the first."""
    added: list[float] = []
    on_terminus = 0.0
    for letter, name in re.findall(r"([A-Z])|\[([^]]*)\]", proforma):
        if letter:
            added.append(0.0 if added else on_terminus)
        elif added:
            added[-1] += UNIMOD[name]
        else:
            on_terminus += UNIMOD[name]
    return added


def check_fragments(stem: str, runs: list[Path]) -> int:
    page = Path(f"{stem}.html").read_text()
    data = json.loads(page.split('id="data">')[1].split("</script>")[0])
    table = data["overview"]["peptides"]
    peptides = pd.DataFrame(table["rows"], columns=table["fields"])
    recorded = {path.stem: spectra_of(path) for path in runs}
    marked = 0
    for spectrum in data["spectra"]:
        peptide = peptides.iloc[spectrum["peptide"]]
        added = added_masses(peptide["form"] or peptide["sequence"])
        peaks = np.array(list(accumulate(spectrum["steps"]))) / 1e4
        theirs = recorded[spectrum["run"]][spectrum["scan"]]
        assert all(np.abs(theirs - peak).min() < 2e-4 for peak in peaks), spectrum
        assert len(peaks) == min(100, len(theirs))
        for peak, series, length, charge, mz in spectrum["marks"]:
            part = slice(length) if series == "b" else slice(-length, None)
            plain = mass.fast_mass(peptide["sequence"][part], ion_type=series, charge=charge)
            assert abs(plain + sum(added[part]) / charge - mz) < 2e-4, (peptide, series, length)
            assert abs(peaks[peak] - mz) <= 0.5001
        marked += len(spectrum["marks"])
    assert marked > 8 * len(data["spectra"]) > 0
    return len(data["spectra"])


def check_mztab(stem: str, path: str) -> int:
    tables = mztab.MzTab(path)
    ours = pd.read_csv(f"{stem}_proteins.tsv", sep="\t")
    samples = [name for name in ours.columns[3:] if name != "note"]
    assays = [f"protein_abundance_assay[{number + 1}]" for number in range(len(samples))]
    theirs = tables.protein_table[assays].astype(float)
    assert np.allclose(theirs, ours[samples], rtol=1e-5, equal_nan=True)
    in_first = tables.protein_table["protein_abundance_study_variable[1]"].astype(float)
    members = re.findall(r"\d+", tables.metadata["study_variable[1]-assay_refs"])
    means = ours[[samples[int(member) - 1] for member in members]].mean(axis=1)
    assert np.allclose(in_first, means, rtol=1e-5, equal_nan=True)

    matches = pd.read_csv(f"{stem}_matches.tsv", sep="\t")
    psms = tables.spectrum_match_table.reset_index(drop=True).drop_duplicates("PSM_ID")
    assert list(psms["sequence"]) == list(matches["sequence"])
    assert [int(ref.split("=")[-1]) for ref in psms["spectra_ref"]] == list(matches["scan"])
    pairs = {"retention_time": "rt", "charge": "z", "calc_mass_to_charge": "mz"}
    for column, own in pairs.items():
        assert np.allclose(psms[column].astype(float), matches[own], rtol=1e-5), column
    assert len(tables.peptide_table) >= matches.groupby(["peptide", "z"]).ngroups
    return len(psms)


def through_openms(path: str) -> str:
    """Its Python side shows no table, so it writes again what it has read."""
    pyopenms.MzTabFile().load(path)
    # It reads any number of scores for a PSM, but can only write one.
    rows = [line.split("\t") for line in Path(path).read_text().splitlines()]
    narrowed = [row[:9] + row[10:] if row[0] in ("PSH", "PSM") else row for row in rows]
    Path("one_score.mzTab").write_text("".join("\t".join(row) + "\n" for row in narrowed))
    pyopenms.MzTabFile().store("openms.mzTab", pyopenms.MzTabFile().load("one_score.mzTab"))
    return "openms.mzTab"


def main(stem: str, runs: list[Path]) -> None:
    path = f"{stem}.mzTab"
    counts = [check_mztab(stem, path), check_mztab(stem, through_openms(path))]
    print(json.dumps({"spectra": check_fragments(stem, runs), "psms": counts}))


if __name__ == "__main__":
    main(sys.argv[1], [Path(path) for path in sys.argv[2:]])
