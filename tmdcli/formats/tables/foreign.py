"""Formats that are recognised but not read, so that a refusal can name the format and what to export."""

import re
from pathlib import Path

from tmdcli.common.errors import InputError

_COLUMNS = "Export the signal as text: a column of time and one of values, with units in their headings."
_UNPACK = "Unpack it, and name the file inside."
_MATRIX = "Export it in Matrix Market format."

# What a file begins with, what it is, and the cure.
_BINARY = [
    (rb"\x89HDF", "an HDF5 file", "Export it as text. If `tmd` wrote it, `tmd show` prints it."),
    (rb"PK\x03\x04", "a zip archive or a workbook that is no .xlsx", "Unpack it, or save the sheet as .xlsx or CSV."),
    (rb"\xd0\xcf\x11\xe0", "an old or a locked Excel workbook", "Save it as .xlsx with no password, or as CSV."),
    (rb"MATLAB \d", "a MATLAB file", "Write the numbers as CSV with `writematrix`."),
    (rb"\x1f\x8b|BZh[1-9]1AY|7z\xbc\xaf|Rar!\x1a", "a compressed archive", _UNPACK),
    (rb"%PDF", "a PDF", "Get the data as text."),
    (rb"TDSm", "a TDMS file", _COLUMNS),
    (rb"RIFF....WAVE", "a WAV file", _COLUMNS),
    (rb"[0-9]{6}[DRQMV][ \x00].{0,80}\x00|MS\x03", "a miniSEED file", _COLUMNS),
    (rb".{304}(\x00\x00\x00[\x06\x07]|[\x06\x07]\x00\x00\x00)", "a SAC file", _COLUMNS),
    (rb"KMI[\x00-\x02]", "a Kinemetrics EVT file", _COLUMNS),
    (rb"\s*-1\s*\r?\n\s*58b", "a binary Universal File (UFF 58b)", _COLUMNS),
]
_TEXT = [
    (r"\A\s*-1 *\n {2,}(58|151|164|55|15|18|82|2411|2414|2420)b?\b", "a Universal File (UFF)", _COLUMNS),
    (
        r"UNITS OF UNCOR|^ *UNCORRECTED ACCELEROGRAM DATA|^\* VOL1DS",
        "an uncorrected Volume 1 (V1) accelerogram",
        "Fetch the corrected V2 file of the same record, or export columns of time and acceleration.",
    ),
    (
        r"\A\s*RESPONSE (AND FOURIER AMPLITUDE )?SPECTRA\b.*\n(.*\n)*.*\b(CHAN|Integer-header)",
        "a Volume 3 (V3) file of spectra",
        "Fetch the V2 file of the same record.",
    ),
    (r"\ATIMESERIES \S+, \d+ samples", "an SLIST or TSPAIR file", _COLUMNS),
    (r"^WID2 \d{4}/", "a GSE2 file", _COLUMNS),
    (r"\A(( +\S+){5} *\n){14}( +-?\d+){5} *\n(.*\n){7}.*-12345", "a SAC text file", _COLUMNS),
    (r"ARCHIVO ESTANDAR DE ACELERACION", "a Mexican ASA file", _COLUMNS),
    (r"\A\s*<(\?xml|!DOCTYPE|html)", "an XML or HTML page", "Download the data file itself, as text."),
    (r'\A\s*(\{\s*"|\[\s*\{)', "a JSON file", "Export the numbers as CSV."),
    (r"^DMIG\b|\A( +-?\d+){4}\w+ +1P,\dE", "a Nastran matrix", _MATRIX),
]


def refuse_binary(data: bytes, path: Path) -> None:
    for signature, kind, cure in _BINARY:
        if re.match(signature, data[:400], re.DOTALL):
            raise InputError(f"this is {kind}, which is not read here", cure, file=path)


def refuse_foreign_text(text: str, path: Path) -> None:
    for pattern, kind, cure in _TEXT:
        if re.search(pattern, text[:4000], re.IGNORECASE | re.MULTILINE):
            raise InputError(f"this is {kind}, which is not read", cure, file=path, line=1)
