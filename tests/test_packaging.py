from configparser import ConfigParser

from support import ROOT


def test_every_folder_ships():
    settings = ConfigParser()
    settings.read(ROOT / "setup.cfg")
    folders = (
        path.parent.relative_to(ROOT) for top in ("symhaar", "derivations") for path in (ROOT / top).rglob("*.py")
    )
    names = {".".join(["symhaar", *folder.parts[folder.parts[0] == "symhaar" :]]) for folder in folders}
    assert names == set(settings["options"]["packages"].split())
