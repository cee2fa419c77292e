"""The package as a user gets it: from a wheel or a git address, and away from the checkout."""

import csv
import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

import invlib
from invlib.course.content import ROOT

pytestmark = pytest.mark.full
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def run(*command, cwd):
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(folder):
    run(sys.executable, "-m", "uv", "build", "--wheel", "--out-dir", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


def git_address(folder):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy is not a git repository")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_address])
def test_an_installed_package_serves_a_student_and_an_instructor(source, tmp_path):
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    install = ["pip", "install", "--python", home, "--no-deps", source(tmp_path)]
    run(sys.executable, "-m", "uv", *install, cwd=tmp_path)
    # The dependencies are borrowed. A path that is listed in this way does not bring the checkout.
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(
        sysconfig.get_path("purelib")
    )
    python, command = home / "bin" / "python", home / "bin" / "invlib"
    where = "from invlib.course.content import ROOT; print(ROOT)"
    assert run(python, "-c", where, cwd=tmp_path).startswith(str(home))

    run(command, "get", "parabola", cwd=tmp_path)
    handed_in = tmp_path / "handed-in"
    handed_in.mkdir()
    shutil.copy(tmp_path / "parabola.ipynb", handed_in / "blank.ipynb")
    shutil.copy(ROOT / "solutions" / "parabola" / "parabola.ipynb", handed_in / "right.ipynb")
    assert "12 of 12" in run(command, "check", handed_in / "right.ipynb", cwd=tmp_path)

    run(command, "new", "course", "parabola", cwd=tmp_path)
    run(command, "grade", "parabola", handed_in, cwd=tmp_path / "course")
    with (tmp_path / "course" / "grades" / "parabola.csv").open(encoding="utf-8-sig") as file:
        marks = {row["student_id"]: float(row["auto_score"]) for row in csv.DictReader(file)}
    assert marks == {"blank": 0, "right": 12}

    spacings = [1, 2, 4, 8, 16, 32, 64, 128, 256]
    readings = invlib.earth.sounding.apparent_resistivity([100, 10], [5], spacings)
    rows = (f"{ab2},{reading}\n" for ab2, reading in zip(spacings, readings, strict=True))
    (tmp_path / "synthetic.csv").write_text("AB/2,apparent resistivity\n" + "".join(rows))
    run(command, "invert", "sounding", "synthetic.csv", cwd=tmp_path)
    assert list(tmp_path.glob("synthetic*/**/*.png")) or list(tmp_path.glob("synthetic*.png"))
