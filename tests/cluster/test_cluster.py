import subprocess
import sys
from pathlib import Path

import pytest

from tests.cluster.hosts import sealed, why_not


@pytest.mark.cluster
@pytest.mark.timeout(540)
def test_a_real_cluster_of_three_hosts(tmp_path):
    """The tests are in inside.py, since they must run where the hosts can be reached and nothing else can."""
    if reason := why_not():
        pytest.skip(reason)
    inside = [sys.executable, "-m", "pytest", Path(__file__).with_name("inside.py"), "-xq", "-p", "no:cacheprovider"]
    done = subprocess.run(sealed(*inside, "--basetemp", tmp_path), capture_output=True, text=True, timeout=520)
    assert done.returncode == 0, done.stdout + done.stderr
