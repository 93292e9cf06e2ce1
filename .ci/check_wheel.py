"""Installs martiviz into an empty environment, with no extras, and uses it as a user would.

python .ci/check_wheel.py          from a wheel built here
python .ci/check_wheel.py --git    from this checkout's git URL
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def check(folder: Path, from_git: bool) -> None:
    venv.create(folder / "env", with_pip=True)
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")

    def run(program: str, *arguments: object, status: int = 0) -> subprocess.CompletedProcess:
        command = [scripts / program, *map(str, arguments)]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        assert done.returncode == status, done.stderr
        return done

    if from_git:
        run("pip", "install", f"git+{ROOT.as_uri()}")
    else:
        run("pip", "wheel", "--no-deps", ROOT)
        run("pip", "install", "--no-compile", *folder.glob("*.whl"))
    assert list(folder.glob("env/**/martiviz/py.typed"))

    example = shutil.copy(ROOT / "data" / "simulated_angles.csv", folder)
    rows = json.loads(run("martiviz", "detect", example, "--format", "json").stdout)
    assert any(row["alarm_stride"] for row in rows)
    run("martiviz", "convert", example, "-o", "run.nc")
    run("martiviz", "report", "run.nc", "-o", "report.html")
    asked = "import martiviz as mv; print(mv.verdict(mv.read('run.nc'), method='relevant'))"
    sentence = run("python", "-c", asked).stdout.strip()
    assert " since " in sentence, sentence
    assert sentence in (folder / "report.html").read_text(encoding="utf-8")
    run("martiviz", "study", "scenarios", "--runs", "4")
    run("python", "-c", "import martiviz.app.live")
    run("python", ROOT / ".ci" / "write_samples.py")
    for suffix, found in {"fit": "20 records", "c3d": "20 strides", "xlsx": "20 strides"}.items():
        converted = run("martiviz", "convert", f"simulated.{suffix}", "-o", f"{suffix}.nc")
        assert found in converted.stdout, converted.stdout

    command = [scripts / "martiviz", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = next(filter(None, (re.search(r"http://\S+", line) for line in server.stderr)))
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b"<title>martiviz</title>" in direct.open(address.group(), timeout=120).read()
        finally:
            server.kill()
    print("Installed with no extras, martiviz detects, converts, reports, studies and serves.")


if __name__ == "__main__":
    os.environ.pop("PYTHONPATH", None)  # or the checkout could stand in for what was installed
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        check(Path(scratch), from_git="--git" in sys.argv)
