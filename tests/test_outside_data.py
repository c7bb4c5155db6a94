import pytest
from outside_data import data_folder
from support import ROOT, shared_file


def test_the_default_is_beside_the_project_and_a_relative_path_starts_at_its_root(monkeypatch):
    monkeypatch.delenv("SYMHAAR_DATA", raising=False)
    assert data_folder() == (ROOT.parent / "shared" / "data").resolve()
    monkeypatch.setenv("SYMHAAR_DATA", "models")
    assert data_folder() == ROOT / "models"


def test_only_an_absent_file_skips(monkeypatch, tmp_path):
    monkeypatch.setenv("SYMHAAR_DATA", str(tmp_path))
    with pytest.raises(pytest.skip.Exception, match=r"build\.mat.*SYMHAAR_DATA"):
        shared_file("build.mat")
    (tmp_path / "build.mat").touch()
    try:
        assert shared_file("build.mat").samefile(tmp_path / "build.mat")
    except pytest.skip.Exception:
        pytest.fail("a file that is there was passed over")
