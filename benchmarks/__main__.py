"""Run every benchmark, or those named, each in a fresh process: python -m benchmarks [NAME ...]"""

import subprocess
import sys
from pathlib import Path

scripts = sorted(Path(__file__).parent.glob("[!_]*.py"))
names = sys.argv[1:] or [path.stem for path in scripts if "__main__" in path.read_text("utf-8")]
failed = []
for name in names:
    print(f"\n## {name}\n", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode:
        failed.append(name)
sys.exit(f"These benchmarks failed: {', '.join(failed)}" if failed else 0)
