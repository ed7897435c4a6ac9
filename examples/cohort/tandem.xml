<?xml version="1.0"?>
<!-- X!Tandem for tryptic peptides, with exact precursors and ion-trap fragments. Copy it and fit it to your runs. -->
<bioml>
  <note type="input" label="spectrum, parent monoisotopic mass error plus">10</note>
  <note type="input" label="spectrum, parent monoisotopic mass error minus">10</note>
  <note type="input" label="spectrum, parent monoisotopic mass error units">ppm</note>
  <note type="input" label="spectrum, parent monoisotopic mass isotope error">yes</note>
  <note type="input" label="spectrum, fragment monoisotopic mass error">0.4</note>
  <note type="input" label="spectrum, fragment monoisotopic mass error units">Daltons</note>
  <note type="input" label="spectrum, fragment mass type">monoisotopic</note>
  <note type="input" label="spectrum, total peaks">50</note>
  <note type="input" label="spectrum, dynamic range">100</note>
  <note type="input" label="spectrum, maximum parent charge">4</note>
  <note type="input" label="spectrum, threads">1</note>
  <note type="input" label="residue, modification mass">57.021464@C</note>
  <note type="input" label="residue, potential modification mass">15.994915@M</note>
  <note type="input" label="protein, cleavage site">[RK]|{P}</note>
  <note type="input" label="scoring, maximum missed cleavage sites">1</note>
  <note type="input" label="scoring, minimum ion count">4</note>
  <note type="input" label="scoring, b ions">yes</note>
  <note type="input" label="scoring, y ions">yes</note>
  <note type="input" label="scoring, include reverse">yes</note>
  <note type="input" label="refine">no</note>
  <note type="input" label="output, results">valid</note>
  <note type="input" label="output, maximum valid expectation value">1</note>
  <note type="input" label="output, maximum valid protein expectation value">1000</note>
  <note type="input" label="output, proteins">yes</note>
  <note type="input" label="output, spectra">yes</note>
  <note type="input" label="output, parameters">yes</note>
  <note type="input" label="output, path hashing">no</note>
</bioml>
