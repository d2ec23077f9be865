"""Input past a stated limit is refused before memory is spent on it."""

import gzip
import io
import subprocess
import sys
import zipfile

import pytest

from netflow.io import _files
from netflow.io.tables import _sheet, _workbook
from tests.io.samples import as_workbook, refusal, rewritten, route_rows, tableau

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
from netflow.cli import main
print([main(["solve", path]) for path in sys.argv[1:]])
"""


def swollen_workbook():
    """An archive whose directory says that a part unpacks to 2 GiB."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.infolist()[0].file_size = 2**31 - 1
    return stream.getvalue()


def test_files_past_the_limits_are_refused_under_a_memory_cap(tmp_path):
    book = as_workbook(tableau())
    far = "".join(f'<row r="{at}"><c r="XFD{at}"><v>1</v></c></row>' for at in range(6, 9000))
    network = '{"model": "min_cost_flow", "tail": [0], "head": [%d], "nodes": %s}'
    files = [
        b"p min 100000000000 0\n",
        b"p max 2 100000000000\n",
        (network % (1, 10**11)).encode(),
        (network % (10**11, "null")).encode(),
        (network % (1, '{"first": 0, "count": 100000000000}')).encode(),
        b'{"model": "transport", "cost": ' + b"[" * 10**5 + b"]" * 10**5 + b"}",
        b'{"model": "transport", "cost": ' + b"[" * 17 + b"]" * 17 + b"}",
        gzip.compress(b" " * 2**24) * 300,
        swollen_workbook(),
        rewritten(book, lambda xml: xml.replace('<row r="5"', '<row r="900000000"')),
        rewritten(book, lambda xml: xml.replace("</sheetData>", far + "</sheetData>")),
        b"1," * 20_000 + b"\n1" * 20_000,
    ]
    paths = [tmp_path / str(at) for at in range(len(files) + 1)]
    for path, data in zip(paths, files):
        path.write_bytes(data)
    with paths[-1].open("wb") as sparse:
        sparse.truncate(2**33)
    run = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True)
    assert run.stdout.strip() == str([2] * len(paths))
    assert [line for line in run.stderr.splitlines() if "limit" not in line] == []


def test_the_limits_are_exact(monkeypatch):
    monkeypatch.setattr(_files, "MOST_BYTES", 100)
    assert "limit" not in refusal(gzip.compress(b"?" * 100))
    assert "unpacks to more than the limit of 100 bytes" in refusal(gzip.compress(b"?" * 101))
    assert "holds more than" in refusal(b"?" * 101)


@pytest.mark.parametrize("rows", [route_rows(), as_workbook(route_rows())], ids=["text", "xlsx"])
def test_the_limit_on_cells(rows, monkeypatch):
    monkeypatch.setattr(_sheet, "MOST_CELLS", 40)
    assert "limit of 40 cells" in refusal(rows)


def test_a_workbook_may_not_declare_entities():
    declaration = '<!DOCTYPE a [<!ENTITY b "c">]><worksheet'
    data = rewritten(as_workbook(tableau()), lambda xml: xml.replace("<worksheet", declaration))
    assert _workbook.is_workbook(data) and "entities" in refusal(data)
