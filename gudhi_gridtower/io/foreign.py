"""Recognising formats that are not read. Several would otherwise pass for a table."""

import re

SPREADSHEET = "a spreadsheet; save the sheet as CSV"
_SIGNATURES = {
    rb"\x80[\x02-\x05]": "a pickle, which could run code; save the array with numpy.save",
    rb"\xd0\xcf\x11\xe0": SPREADSHEET,
    rb"\x89HDF|MATLAB 7\.3": "an HDF5 or MATLAB 7.3 file; save it as .npy, or from MATLAB with -v7",
    rb"PAR1": "a Parquet file; save it as .npy or CSV",
    rb"LASF": "a LAS scan; save it as PLY or XYZ",
    rb"(?s).{257}ustar *\0": "a tar archive; unpack it",
    rb"# vtk DataFile|solid\b.*\s+facet ": "a VTK or STL mesh; save it as PLY, OBJ or OFF",
    rb"%%MatrixMarket": "a Matrix Market file; save the dense array as .npy or CSV",
    rb"([A-Z].*\n)*(ATOM  |HETATM)[ \d]{4}\d .{18}([- \d]{4}\.\d{3}){3}": (
        "a PDB file; save it as XYZ"
    ),
    rb"version https://git-lfs": "a Git LFS pointer, and not the data; run git lfs pull",
    rb"\s*<(?i:!doctype|html|\?xml)": "a web page or XML, and not a table of numbers",
    rb"\s*(\[\s*[\[{]|\{\s*\"|[\[({] *-?[\d.]+(e[-+]?\d+)?[, ]+-?[\d.][-+\d.e, ]*[\])}],?\s*\n)": (
        "JSON or a printed list; save the numbers without brackets, as numpy.savetxt does"
    ),
}
_HEAD = 2**18


def refuse_foreign(data: bytes) -> None:
    """Raise a ValueError that names the format, if `data` starts like one of these."""
    head = data[:_HEAD]
    for signature, kind in _SIGNATURES.items():
        if re.match(signature, head):
            raise ValueError(f"this is {kind}")
