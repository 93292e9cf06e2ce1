from dataclasses import replace

import pytest

from martiviz.io.names import understand


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    ("name", "side", "joint"),
    [
        ("knee_angle_r", "right", "knee"),
        ("LKneeAngles", "left", "knee"),
        ("Subject:RHipAngles", "right", "hip"),
        ("jLeftAnkle", "left", "ankle"),
        ("Right Knee Flexion/Extension", "right", "knee"),
        ("Right Ankle Dorsiflexion/Plantarflexion", "right", "ankle"),
        ("Knee Flexion RT (deg)", "right", "knee"),
        ("knee_flexion_lt_deg", "left", "knee"),
        ("right knee", "right", "knee"),
        ("hip_flexion_l", "left", "hip"),
        ("Knie links [°]", "left", "knee"),
        ("LeftKneeFlexion", "left", "knee"),
        ("knee", "", "knee"),
    ],
)
def test_sagittal_angles_are_known_by_any_usual_name(name, side, joint, case):
    meaning = understand(case(name))
    assert (meaning.role, meaning.side, meaning.joint, meaning.sign) == ("angle", side, joint, 1)
    again = understand(str(meaning))
    assert (again.role, again.side, again.joint) == ("angle", side, joint)


@pytest.mark.parametrize(
    "name",
    [
        *("knee_angle_r_beta", "hip_adduction_r", "hip_rotation_l", "LAbsAnkleAngle", "knee_x"),
        *("LKneeMoment", "knee_angle_r_moment", "RKneeForce", "Left Knee (mm)", "elbow_flex_r"),
        *("Right Hip Internal/External Rotation", "peak knee flexion", "membership", "kneeling"),
    ],
)
def test_other_things_at_a_joint_are_not_its_angle_or_the_ground_force(name):
    assert understand(name).role not in ("angle", "force")


@pytest.mark.parametrize(
    ("name", "role", "units"),
    [
        ("timestamp.ms", "time", "ms"),
        ("Time (s)", "time", "s"),
        ("timeMs", "time", "ms"),
        ("seconds_elapsed", "time", "s"),
        ("SampleTimeFine", "time", "us"),
        ("Frame#", "frame", ""),
        ("Stride No.", "stride", ""),
        ("% gait cycle", "phase", ""),
        ("Gait cycle (%)", "phase", "%"),
        ("Unnamed: 0", "counter", ""),
        ("latitude", "position", ""),
        ("ground_force_px", "position", ""),
        ("Fz1 [kN]", "force", "kN"),
        ("vGRF_left", "force", ""),
        ("contact_lt", "contact", ""),
        ("GCT (ms)", "scalar", "ms"),
        ("Gyr_Z (deg/s)", "gyroscope", "deg/s"),
        ("Acceleration x (m/s^2)", "acceleration", "m/s²"),
        ("RPE", "borg", ""),
    ],
)
def test_clocks_counters_and_other_channels_are_told_apart(name, role, units):
    assert (understand(name).role, understand(name).units) == (role, units)


@pytest.mark.parametrize(
    "name", ["ankle_plantarflexion_r", "Hip extension", "right ankle plantar_flex", "hip_ext_l"]
)
def test_a_name_for_the_opposite_direction_turns_the_sign(name):
    assert (understand(name).role, understand(name).sign) == ("angle", -1)


@pytest.mark.parametrize(
    "name", ["Hip Flx/Extension L", "Ankle Dors/Plantar R", "hip_flex_ext_l", "L Hip Ext/Flx"]
)
def test_a_name_for_both_directions_keeps_the_sign(name):
    assert (understand(name).role, understand(name).sign) == ("angle", 1)


@pytest.mark.parametrize("name", ["left knee stride {}", "acc x {} (g)", "Fz{}", "{}%", "=a{}"])
def test_a_long_number_in_a_name_means_what_a_short_one_does(name):
    short, long = understand(name.format(57)), understand(name.format(5757))
    assert long == replace(short, variable=short.variable.replace("57", "5757"))
