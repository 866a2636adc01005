import pytest

from hil.build import build
from hil.build.toolchain import host_arch
from tests.integration.build.acados.projects import ARM, HOST, checked_out, installed, project


def licences(folder, profile=HOST, **installs):
    bundle = build(project(folder / "toy", command=["true"], **installs), profile)
    return {file.stem: file.read_text() for file in (bundle.folder / "licences").iterdir()}


@pytest.mark.parametrize("profile", [ARM, HOST], ids=["arm", "host"])
def test_every_library_of_the_rigs_acados_comes_with_its_holder_and_its_terms(tmp_path, profile):
    found = licences(tmp_path, profile)
    assert set(found) == {"acados", "blasfeo", "hpipm", "qpoases"}
    for name, holder in (("acados", "acados authors"), ("blasfeo", "Frison"), ("hpipm", "Frison")):
        assert holder in found[name]
        assert "2. Redistributions in binary form" in found[name]
        assert "POSSIBILITY OF SUCH DAMAGE" in found[name]
    for words in ("Ferreau", "Version 2.1, February 1999", "END OF TERMS", "acados/qpOASES"):
        assert words in found["qpoases"]


def test_a_checkouts_own_licence_files_are_taken(tmp_path):
    own = checked_out(tmp_path / "own")
    files = {
        "LICENSE": "of acados",
        "external/hpipm/LICENSE.txt": "a",
        "external/hpipm/NOTICE": "b",
    }
    for name, text in files.items():
        (own / name).parent.mkdir(parents=True, exist_ok=True)
        (own / name).write_text(text)
    found = licences(tmp_path, **{host_arch(): own})
    assert (found["acados"], found["hpipm"]) == ("of acados", "a\nb")
    assert "Frison" in found["blasfeo"]


def test_a_library_with_no_licence_is_named_with_a_remedy_that_works(tmp_path, caplog):
    own = installed(tmp_path / "own")
    for header in (own / "include" / "hpipm").rglob("*.h"):
        header.write_text("/* No terms. */")
    assert "hpipm" not in licences(tmp_path, **{host_arch(): own})
    assert f"Put it in {own}/licences/hpipm.txt" in caplog.text
    (own / "licences").mkdir()
    (own / "licences" / "hpipm.txt").write_text("terms")
    assert licences(tmp_path, **{host_arch(): own})["hpipm"] == "terms"
