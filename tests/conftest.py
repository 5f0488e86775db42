import os

# Before numpy loads: test workers and the services they start would fight over BLAS threads.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--bench",
        metavar="CONFIG",
        help="run the instrument contract suite on the real bench in this config file",
    )
