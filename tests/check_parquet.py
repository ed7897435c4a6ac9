"""Checks each Parquet file of a folder against the text table of the same name, and describes it."""

import csv
import sys
from pathlib import Path

import pyarrow.parquet as pq


def check(path: Path) -> None:
    is_csv = path.with_suffix(".csv").exists()
    delimiter, missing = (",", "NA") if is_csv else ("\t", "")
    with path.with_suffix(".csv" if is_csv else ".tsv").open(newline="") as text:
        header, *rows = csv.reader(text, delimiter=delimiter)
    table = pq.read_table(path)
    assert table.column_names == header, path
    for place, column in enumerate(table.columns):
        parse = {"string": str, "double": float, "int64": int}[str(column.type)]
        expected = [None if row[place] == missing else parse(row[place]) for row in rows]
        assert column.to_pylist() == expected, (path, header[place])
    types = " ".join(f"{field.name}:{field.type}" for field in table.schema)
    groups = pq.ParquetFile(path).num_row_groups
    print(f"{path.name}: {table.num_rows} rows in {groups} groups, {types}")


for found in sorted(Path(sys.argv[1]).glob("*.parquet")):
    check(found)
