"""Prints an export as ProteoBench's own parser for i2MassChroQ understands it."""

import sys
from pathlib import Path

from proteobench.io.parsing import parse_ion, parse_settings

SETTINGS = Path(parse_settings.__file__).parent / "io_parse_settings/Quant/lfq/DDA/ion/QExactive"


def parse(path: str) -> str:
    builder = parse_settings.ParseSettingsBuilder(str(SETTINGS), "quant_lfq_DDA_ion_QExactive")
    loaded = parse_ion.load_input_file(path, "i2MassChroQ")
    table, _ = builder.build_parser("i2MassChroQ").convert_to_standard_format(loaded)
    return table.to_csv(sep="\t", index=False)


print(parse(sys.argv[1]), end="")
