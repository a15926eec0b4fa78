import os

import pytest

from sklearn_mta.workers import memory_guard


@pytest.fixture
def groups(tmp_path, monkeypatch):
    monkeypatch.setattr(memory_guard, "_GROUPS", tmp_path)
    monkeypatch.setattr(memory_guard, "_MEMBERSHIPS", tmp_path / "memberships")
    return tmp_path


@pytest.mark.usefixtures("groups")
@pytest.mark.parametrize("answers", [None, (4096, -1), (-1, -1)])
def test_unknown_memory_refuses_nothing(answers, monkeypatch):
    monkeypatch.delattr(os, "sysconf", raising=False)
    if answers:
        table = {"SC_PAGE_SIZE": answers[0], "SC_PHYS_PAGES": answers[1]}
        monkeypatch.setattr(os, "sysconf", table.get, raising=False)
    assert memory_guard.check_dense_size(10**6, 10**6) is None


@pytest.mark.parametrize(
    ("inner", "top", "file"),
    [
        ("0::/a/b", "", "memory.max"),
        ("4:cpu,memory:/a/b", "memory", "memory.limit_in_bytes"),
    ],
)
def test_the_tightest_nested_group_counts(groups, inner, top, file):
    (groups / "memberships").write_text(f"7:pids:/other\n{inner}\n")
    (groups / top / "a" / "b").mkdir(parents=True)
    for folder, limit in (("", "9000000"), ("a", "1000000"), ("a/b", "max")):
        (groups / top / folder / file).write_text(limit)
    memory_guard.check_dense_size(100, 1000)  # 0.8 of the limit
    with pytest.raises(MemoryError, match="101 by 1,000"):
        memory_guard.check_dense_size(101, 1000)
