import gc

import pytest

from sica.cli.interpreter import call_with_room, lasting_objects


def test_the_work_is_done_once_and_its_error_comes_through():
    done = []

    def work():
        done.append(1)
        raise ValueError("bad table")

    with pytest.raises(ValueError, match="bad table"):
        call_with_room(work)
    assert done == [1]


def test_collecting_resumes_after_a_failed_import():
    with pytest.raises(ImportError), lasting_objects():
        assert not gc.isenabled()
        raise ImportError
    assert gc.isenabled()
