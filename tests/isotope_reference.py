"""Prints a peptide's isotopic peaks as OpenMS computes them, from their fine structure."""

import sys
from collections import defaultdict

import pyopenms

PROTON = 1.007276466879


def main(sequence: str) -> None:
    formula = pyopenms.AASequence.fromString(sequence).getFormula()
    fine = formula.getIsotopeDistribution(pyopenms.FineIsotopePatternGenerator(1e-10, False, True))
    shares: defaultdict[int, float] = defaultdict(float)
    weighted_masses: defaultdict[int, float] = defaultdict(float)
    for peak in fine.getContainer():
        number = round(peak.getMZ() - formula.getMonoWeight())
        shares[number] += peak.getIntensity()
        weighted_masses[number] += peak.getIntensity() * peak.getMZ()
    print("share\tmh")
    for number in sorted(shares):
        mass = weighted_masses[number] / shares[number]
        print(f"{shares[number]}\t{mass + PROTON}")


if __name__ == "__main__":
    main(sys.argv[1])
