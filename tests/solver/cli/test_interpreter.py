import gc

import pytest

from sica.cli.interpreter import lasting_objects


def test_collecting_resumes_after_a_failed_import():
    with pytest.raises(ImportError), lasting_objects():
        assert not gc.isenabled()
        raise ImportError
    assert gc.isenabled()
