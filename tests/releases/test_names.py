from tests.releases.names import PACKAGES, breaks


def tree(root, **modules):
    for package, folder in PACKAGES.items():
        (root / folder / package).mkdir(parents=True)
        (root / folder / package / "__init__.py").touch()
    for name, text in modules.items():
        (root / "platform" / "lurban" / f"{name}.py").write_text(text)
    return root


def test_a_lost_name_or_argument_breaks_and_a_move_or_a_new_value_does_not(tmp_path):
    old = tree(tmp_path / "old", a="VERSION = 1\ndef gone(): ...\ndef moved(x): ...\ndef narrowed(x, y): ...")
    new = tree(
        tmp_path / "new",
        a="from lurban.b import moved as moved\nVERSION = 2\ndef narrowed(x): ...",
        b="def moved(x, more=None): ...",
    )
    assert sorted(line.split(":")[0] for line in breaks(old, new)) == ["lurban.a.gone", "lurban.a.narrowed"]
