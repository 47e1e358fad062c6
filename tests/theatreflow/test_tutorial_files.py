from tests.support import ROOT


def test_the_tutorials_files_are_what_the_generator_writes(tutorial_exports):
    folder, _ = tutorial_exports
    for name in ("theatre.csv", "transfers.csv", "waiting.csv"):
        assert (ROOT / "examples" / "tutorial" / name).read_text() == (folder / name).read_text()
