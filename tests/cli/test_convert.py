import click
import pytest
import xarray as xr
from click.testing import CliRunner

import martiviz as mv
from martiviz.cli import main
from martiviz.cli.convert import command
from martiviz.cli.read_options import read_options
from martiviz.errors import InputError
from martiviz.io import read
from martiviz.io.options import OVERRIDES

TABLE = "stride,contact_time\n1,241\n2,238\n3,244\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text(TABLE, encoding="utf-8")
    return tmp_path


def convert(*arguments):
    return CliRunner().invoke(command, arguments, catch_exceptions=False)


@pytest.mark.parametrize("output", ["run.nc", "run.csv"])
def test_convert_saves_what_read_gives(output):
    result = convert(
        "a.csv", "b.csv", "--side", "a.csv=left", "--side", "b.csv=right", "-o", output
    )
    assert result.stdout.startswith(f"{output}: 3 strides")
    assert "taken as ms" in result.stderr
    expected = read("a.csv", "b.csv", side=["left", "right"])
    xr.testing.assert_allclose(read(output), expected)


def test_convert_replaces_a_file_only_when_forced_and_never_an_input(folder):
    convert("a.csv")
    with pytest.raises(InputError, match=r"a\.nc: it exists"):
        convert("a.csv")
    assert convert("a.csv", "--force").exit_code == 0
    with pytest.raises(InputError, match="one of the inputs"):
        convert("a.csv", "-o", "a.csv", "--force")
    assert (folder / "a.csv").read_text(encoding="utf-8") == TABLE


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("", {}),
        ("--rate-hz 300 --borg r.csv", {"rate_hz": "300", "borg": "r.csv"}),
        ("--side left --side right", {"side": ["left", "right"]}),
        ("--side left --side b=right", {"side": {"*": "left", "b": "right"}}),
        ("--sign knee=-1 --units rad", {"sign": {"knee": "-1"}, "units": "rad"}),
        ("--columns =A1=knee", {"columns": {"=A1": "knee"}}),
        ("--columns hip", {"columns": {"hip": "use", "*": "ignore"}}),
    ],
)
def test_a_command_is_handed_its_options_as_overrides(arguments, expected):
    @click.command()
    @read_options
    def echo(overrides):
        return overrides

    assert echo.main(arguments.split(), standalone_mode=False) == expected


def test_every_override_is_an_option():
    text = convert("--help").stdout
    assert all(f"--{name.replace('_', '-')}" in text for name in OVERRIDES)


def test_a_name_in_a_saved_run_cannot_steer_the_terminal(tmp_path, capsys):
    run = mv.simulate_run(20)[["contact_time"]].assign_attrs(name="a\x07b", notes="c\x1b]0;d")
    mv.save(run, tmp_path / "a.nc")
    assert main(["convert", str(tmp_path / "a.nc"), "-o", str(tmp_path / "b.nc")]) == 0
    said = capsys.readouterr()
    assert "20 strides of a b" in said.out and said.err == "c ]0;d\n"
