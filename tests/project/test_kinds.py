"""What the window must not wait for."""

import subprocess
import sys

from support import ROOT


def test_the_descriptions_of_all_analyses_load_no_compiler_and_no_distributions():
    script = "import sys, engine.project.kinds; print(list({'numba', 'scipy.special'} & set(sys.modules)))"
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (done.stdout.strip(), done.stderr) == ("[]", "")
