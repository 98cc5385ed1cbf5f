import csv
from pathlib import Path

import pandas as pd
import pytest

from longevity.errors import InputError
from longevity.io.writing import write_all_atomically, write_atomically, write_csv


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_text_and_bytes_are_written_into_a_new_folder(tmp_path):
    write_all_atomically(tmp_path / "a" / "b", {"one.txt": "é\n", "two.bin": b"\0"})
    assert contents(tmp_path / "a" / "b") == {"one.txt": "é\n".encode(), "two.bin": b"\0"}


@pytest.mark.parametrize(
    ("failure", "raised"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError, InputError)]
)
def test_a_failure_midway_puts_every_earlier_file_back(tmp_path, monkeypatch, failure, raised):
    write_all_atomically(tmp_path, {"first": "old", "last": "old"})
    replace = Path.replace

    def failing(self, target):
        if target.name == "last" and self.suffix == ".new":
            raise failure
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(raised):
        write_all_atomically(tmp_path, {"first": "new", "added": "new", "last": "new"})
    assert contents(tmp_path) == {"first": b"old", "last": b"old"}


def test_a_place_that_cannot_be_written_is_named_and_nothing_changes(tmp_path):
    write_atomically(tmp_path / "kept", "old")
    (tmp_path / "folder").mkdir()
    with pytest.raises(InputError, match=r"Cannot write .*folder: it is a folder"):
        write_all_atomically(tmp_path, {"kept": "new", "folder": "new"})
    with pytest.raises(InputError, match="Cannot write"):
        write_atomically(tmp_path / "kept" / "inside", "new")
    assert contents(tmp_path) == {"kept": b"old"}


def test_a_private_file_stays_private_and_a_link_stays_a_link(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    write_atomically(link, "new")
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_csv_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    frame = pd.DataFrame({"=name": ["=1+1", "plain"], "value": [-1.5, 2]}, pd.Index(["@a", "-b"], name="id"))
    write_csv(frame, tmp_path / "out.csv")
    assert list(csv.reader((tmp_path / "out.csv").read_text().splitlines())) == [
        ["id", "'=name", "value"],
        ["'@a", "'=1+1", "-1.5"],
        ["'-b", "plain", "2.0"],
    ]
