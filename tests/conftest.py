import os
import tempfile

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["ANNULI_HOME"] = tempfile.mkdtemp(prefix="annuli-tests-")

from hypothesis import settings

from gui.shell.system import obstacle

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


def pytest_addoption(pluginmanager):
    if obstacle():  # pytest-qt would import Qt, and stop every test
        pluginmanager.set_blocked("pytest-qt")
