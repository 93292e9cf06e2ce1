"""Writes one known gait, given by a formula, in every format."""

import struct

import numpy as np
import pandas as pd

RATE = 100
STRIDE_S = 0.75
JOINTS = ("hip", "knee", "ankle")
LEGS = [(side, joint) for side in ("left", "right") for joint in JOINTS]


def phase_at(time, side):
    return (time / STRIDE_S + (0.3 if side == "left" else 0.8)) % 1


def angle_at(phase, joint):
    def bump(centre, width):
        return np.exp((np.cos(2 * np.pi * (phase - centre)) - 1) / width)

    return {
        "hip": 12 + 28 * np.cos(2 * np.pi * (phase - 0.9)),
        "knee": 8 + 32 * bump(0.17, 0.2) + 85 * bump(0.7, 0.45),
        "ankle": 3 + 18 * bump(0.2, 0.2) - 28 * bump(0.45, 0.25),
    }[joint]


def force_at(time, side):
    phase = phase_at(time, side)
    return np.where(phase < 0.35, 1800 * np.sin(np.pi * phase / 0.35), 0.0)


def gait(seconds=9.0):
    """Times, and the angles by (side, joint)."""
    time = np.arange(round(seconds * RATE)) / RATE
    return time, {(side, joint): angle_at(phase_at(time, side), joint) for side, joint in LEGS}


def strikes(time, side):
    return time[1:][np.diff(phase_at(time + 1e-9, side)) < 0]


def knee_curves(n_strides=12, n_points=101):
    """Stride by phase, each stride with its own height and offset."""
    rng = np.random.default_rng(0)
    curve = angle_at(np.linspace(0, 1, n_points), "knee")
    return (curve * rng.normal(1, 0.03, (n_strides, 1)) + rng.normal(0, 1, (n_strides, 1))).round(4)


def signal_table(seconds=9.0):
    time, angles = gait(seconds)
    columns = {f"{side} {joint} (deg)": values.round(4) for (side, joint), values in angles.items()}
    return pd.DataFrame({"time": time, **columns})


def write_csv(path):
    signal_table().to_csv(path, index=False)


def write_xsens_workbook(path):
    time, angles = gait()
    sheet = {"Frame": np.arange(len(time))}
    for (side, joint), values in angles.items():
        sagittal = "Dorsiflexion/Plantarflexion" if joint == "ankle" else "Flexion/Extension"
        sheet[f"{side} {joint} Abduction/Adduction".title()] = values / 7
        sheet[f"{side} {joint} {sagittal}".title()] = values
    with pd.ExcelWriter(path) as book:
        facts = pd.DataFrame([["MVN version", "2023.2"], ["Frame Rate", RATE]])
        facts.to_excel(book, sheet_name="General Information", header=False, index=False)
        pd.DataFrame(sheet).to_excel(book, sheet_name="Joint Angles ZXY", index=False)


def write_opensim(path, degrees=False, separator="\t"):
    time, angles = gait()
    table = {"time": time, "pelvis_tx": 3 * time}
    for (side, joint), values in angles.items():
        name = "hip_flexion" if joint == "hip" else f"{joint}_angle"
        values = -values if joint == "knee" else values
        table[f"{name}_{side[0]}"] = values if degrees else np.radians(values)
    header = (
        f"Coordinates\nnRows=5000\ninDegrees={'yes' if degrees else 'no'}\n\n"
        "A line with inDegrees=yes means degrees.\nendheader\n"
    )
    rows = pd.DataFrame(table).to_csv(sep=separator, index=False, lineterminator="\n")
    path.write_text(header + rows, encoding="utf-8")


def write_vicon(path):
    time, angles = gait()
    lines = ["Events", str(RATE), "Subject,Context,Name,Time (s),Description"]
    for side in ("left", "right"):
        lines += [f"Ann,{side.title()},Foot Strike,{t:.2f},Down" for t in strikes(time, side)]
    lines += ["", "Devices", str(2 * RATE), ",,Belt 1 - Force,,,Belt 2 - Force,,"]
    lines += ["Frame,Sub Frame" + ",Fx,Fy,Fz" * 2, "," + ",N" * 6]
    for i, t in enumerate(np.arange(2 * len(time)) / (2 * RATE)):
        forces = "".join(f",1,2,{-force_at(t, side):.2f}" for side in ("right", "left"))
        lines.append(f"{i // 2 + 1},{i % 2}{forces}")
    names = "".join(f",Ann:{side[0].upper()}{joint.title()}Angles,," for side, joint in LEGS)
    lines += ["", "Model Outputs", str(RATE), "," + names]
    lines += ["Frame,Sub Frame" + ",X,Y,Z" * 6, "," + ",deg" * 18]
    for i in range(len(time)):
        lines.append(f"{i + 1},0" + "".join(f",{angles[leg][i]:.4f},{i % 5},-2" for leg in LEGS))
    path.write_text("\n".join(lines) + "\n\n", encoding="utf-8-sig")


def write_qualisys(path, scale=-1):
    time = np.arange(3000) / 500
    force = scale * (force_at(time, "left") + force_at(time, "right")) + np.sin(900 * time)
    lines = [f"NO_OF_SAMPLES\t{len(time)}", "FREQUENCY\t500", "FORCE_PLATE_NAME\tRight"]
    lines.append("SAMPLE\tTIME\tForce_X\tForce_Y\tForce_Z\tCOP_X")
    lines += [f"{i + 1}\t{t:.5f}\t1\t2\t{force[i]:.3f}\t4\t" for i, t in enumerate(time)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def write_c3d(path, seconds=9.0, first_frame=0, plates=True):
    import ezc3d

    time, angles = gait(seconds)
    file = ezc3d.c3d()
    labels = ["LASI", *(f"{side[0].upper()}{joint.title()}Angles" for side, joint in LEGS)]
    file["parameters"]["POINT"]["RATE"]["value"] = [RATE]
    file["parameters"]["POINT"]["LABELS"]["value"] = labels
    file["header"]["points"]["first_frame"] = first_frame
    points = np.ones((4, len(labels), len(time)))
    points[0, 1:] = list(angles.values())
    file["data"]["points"] = points
    if plates:
        fine = np.arange(2 * len(time)) / (2 * RATE)
        file["parameters"]["ANALOG"]["RATE"]["value"] = [2 * RATE]
        file["parameters"]["ANALOG"]["LABELS"]["value"] = ["Fz1", "Fz2"]
        file["data"]["analogs"] = -np.array([[force_at(fine, "right"), force_at(fine, "left")]])
        for side in ("left", "right"):
            for t in strikes(time, side) + first_frame / RATE:
                file.add_event([t // 60, t % 60], side.title(), "Foot Strike")
    file.write(str(path))


def write_mvnx(path, seconds=9.0):
    time, angles = gait(seconds)
    order = [("right", joint) for joint in JOINTS] + [("left", joint) for joint in JOINTS]
    joints = "".join(f'<joint label="j{side.title()}{joint.title()}"/>' for side, joint in order)
    feet = [f"{side}Foot_{part}" for side in ("Left", "Right") for part in ("Heel", "Toe")]
    contacts = "".join(f'<contactDefinition label="{f}" index="{i}"/>' for i, f in enumerate(feet))
    frames = [f'<frame time="0" type="tpose"><jointAngle>{"9 " * 21}</jointAngle></frame>']
    for i, t in enumerate(time):
        values = " ".join(f"1 2 {angles[leg][i]:.4f}" for leg in order)
        phases = [phase_at(t, side) for side in ("left", "right")]
        flags = " ".join(f"{int(p < 0.2)} {int(0.1 < p < 0.35)}" for p in phases)
        frames.append(
            f'<frame time="{t * 1000:.0f}" index="{i}" type="normal">'
            f"<footContacts>{flags}</footContacts><jointAngle>5 5 5 {values}</jointAngle></frame>"
        )
    path.write_text(
        '<?xml version="1.0" encoding="UTF-8"?>\n<mvnx xmlns="http://www.xsens.com/mvn/mvnx">'
        f'<subject frameRate="{RATE}"><joints><joint label="jL5S1"/>{joints}</joints>'
        f"<footContactDefinition>{contacts}</footContactDefinition><frames>\n"
        + "\n".join(frames)
        + "</frames></subject></mvnx>",
        encoding="utf-8",
    )


def write_mat(path, compressed=False):
    import scipy.io

    _, angles = gait()
    trial = {f"{side}_{joint}": values for (side, joint), values in angles.items()}
    scipy.io.savemat(path, {"trial": trial, "fs": RATE, "who": "Ann"}, do_compression=compressed)


def write_npy(path):
    np.save(path, knee_curves())


def write_fit(path):
    """Sixty records of 240, 241, ... ms on the ground, with the timer off for ten of them."""
    from fitdecode.utils import compute_crc

    def definition(local, message, fields):
        head = struct.pack("<BBBHB", 0x40 | local, 0, 0, message, len(fields))
        return head + b"".join(bytes(field) for field in fields)

    stamp, latitude, stance, cadence = (253, 4, 0x86), (0, 4, 0x85), (41, 2, 0x84), (4, 1, 2)
    body = definition(0, 20, [stamp, latitude, stance, cadence])
    body += definition(1, 21, [stamp, (0, 1, 0), (1, 1, 0)])
    for second in range(60):
        if second in (0, 20, 30):
            body += struct.pack("<BIBB", 1, 10**9 + second, 0, 4 if second == 20 else 0)
        values = (10**9 + second, 6 * 10**8 + second, 2400 + 10 * second, 84 + second % 3)
        body += struct.pack("<BIiHB", 0, *values)
    data = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    path.write_bytes(data + struct.pack("<H", compute_crc(data)))


GAIT_WRITERS = {
    "table.csv": write_csv,
    "xsens.xlsx": write_xsens_workbook,
    "radians.mot": write_opensim,
    "spaces.sto": lambda path: write_opensim(path, degrees=True, separator=" "),
    "nexus.csv": write_vicon,
    "trial.c3d": write_c3d,
    "suit.mvnx": write_mvnx,
    "struct.mat": write_mat,
}
WRITERS = GAIT_WRITERS | {"plate.tsv": write_qualisys, "watch.fit": write_fit, "c.npy": write_npy}
