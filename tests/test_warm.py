"""Forking a process from a warm one hides nothing."""

from tests import warm


def test_a_warm_process_ends_as_a_new_one_would(tmp_path):
    (tmp_path / "fails.py").write_text("raise ValueError(input())", encoding="utf-8")
    with warm.python("") as python:
        with python(tmp_path, "fails", piped=True) as process:
            process.stdin.write(b"no luck")
            process.stdin.close()
            assert b"ValueError: no luck" in process.stderr.read()
            assert process.wait() == 1
        with python(tmp_path, "fails", piped=True) as process:
            process.kill()
            assert process.wait() != 0
