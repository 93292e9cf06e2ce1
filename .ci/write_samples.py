"""Writes a simulated FIT, C3D and xlsx file here, with nothing but what martiviz requires."""

import struct
import warnings
import zipfile
from pathlib import Path

import c3d
import numpy as np
from fitdecode.utils import compute_crc

from martiviz.simulate import simulate_run, simulate_signals

RATE_HZ = 100
RUN = simulate_run(n_strides=20).sel(system=["marker"])
CONTACT_MS = 1000 * RUN.contact_time.sel(side="left").values


def write_fit(path: Path) -> None:
    """Records of a timestamp and a stance time."""
    body = struct.pack("<BBBHB6B", 0x40, 0, 0, 20, 2, 253, 4, 0x86, 41, 2, 0x84)
    for second, ms in enumerate(CONTACT_MS):
        body += struct.pack("<BIH", 0, 10**9 + second, round(10 * ms))
    data = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    path.write_bytes(data + struct.pack("<H", compute_crc(data)))


def write_c3d(path: Path) -> None:
    knee = simulate_signals(RUN, RATE_HZ).angle.sel(side="left", joint="knee").values.ravel()
    writer = c3d.Writer(point_rate=RATE_HZ)
    writer.set_point_labels(["LKneeAngles"])
    writer.add_frames([(np.array([[angle, 1, 1, 0, 0]]), np.empty((0, 0))) for angle in knee])
    with path.open("wb") as file, warnings.catch_warnings(action="ignore"):  # of having no analogs
        writer.write(file)


def write_xlsx(path: Path) -> None:
    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    relation = '<Relationships><Relationship Id="a" Type="{}" Target="{}"/></Relationships>'
    cells = ['<c t="inlineStr"><is><t>contact time (ms)</t></is></c>']
    cells += [f"<c><v>{ms:.1f}</v></c>" for ms in CONTACT_MS]
    rows = "".join(f"<row>{cell}</row>" for cell in cells)
    parts = {
        "_rels/.rels": relation.format(f"{office}/officeDocument", "xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": relation.format(f"{office}/worksheet", "worksheets/1.xml"),
        "xl/workbook.xml": f'<workbook xmlns:r="{office}"><sheets>'
        '<sheet name="Run" sheetId="1" r:id="a"/></sheets></workbook>',
        "xl/worksheets/1.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)


if __name__ == "__main__":
    write_fit(Path("simulated.fit"))
    write_c3d(Path("simulated.c3d"))
    write_xlsx(Path("simulated.xlsx"))
