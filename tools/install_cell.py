"""The code with which a notebook installs invlib where it is missing."""

from invlib.course import address

_CODE = """\
import importlib.util

if importlib.util.find_spec("invlib") is None:  # on Colab, for one
    import glob
    import subprocess
    import sys

    source = sorted(glob.glob("invlib-*.whl")){otherwise}
    assert source, "invlib is missing: put its .whl file beside this notebook and run this again."
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", source[-1]], check=True)"""


def install_code() -> str:
    """It takes a wheel beside the notebook, or else the course's repository if there is one."""
    repository = f' or [\n        "git+{address.REPOSITORY}"\n    ]' if address.REPOSITORY else ""
    return _CODE.format(otherwise=repository)
