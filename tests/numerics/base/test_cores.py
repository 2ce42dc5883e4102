import os
import sys

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from impatient_cli.numerics.base.cores import cores, serial_algebra


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """One with 100 cores, whose files are below the folder that this gives."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(100)), raising=False)
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path


@pytest.mark.parametrize(
    ("files", "allowed"),
    [
        ({}, 100),
        ({"cpu.max": "max 100000"}, 100),
        ({"cpu.max": "250000 100000"}, 2),
        ({"cpu.max": "50000 100000"}, 1),
        ({"job/cpu.max": "400000 100000", "job/step/cpu.max": "max 100000"}, 4),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 100),
    ],
)
def test_a_control_group_limits_the_cores(machine, files, allowed):
    named = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (named | {"proc/self/cgroup": "0::/job/step"}).items():
        (machine / name).parent.mkdir(parents=True, exist_ok=True)
        (machine / name).write_text(f"{text}\n")
    assert cores(root=machine) == cores(500, machine) == allowed


def test_windows_slurm_and_the_user_limit_them(machine, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        assert cores(root=machine) == 61
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "8")
    assert (cores(root=machine), cores(3, machine)) == (8, 3)


def test_the_linear_algebra_is_serial_only_inside():
    def threads():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    import scipy.linalg  # noqa: F401

    with threadpool_limits(2):
        with serial_algebra(), serial_algebra():
            assert threads() == {1}
        assert threads() == {2}
