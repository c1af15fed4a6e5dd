import lzma

from support import ROOT, SAMPLES

import tmdcli
from tmdcli.report.page import write_page
from tmdcli.results.layout import check_declared, manual_table


def test_the_manual_has_the_declared_layout():
    assert manual_table() in (ROOT / "docs" / "reference" / "results.md").read_text("utf-8"), "run `make schema`"


def test_the_report_asks_only_for_declared_paths(here):
    class Watched(dict):
        def __contains__(self, path):
            asked.add(path)
            return super().__contains__(path)

        def get(self, path):
            asked.add(path)
            return super().get(path)

    (here / "r.h5").write_bytes(lzma.decompress((SAMPLES / "release1" / "optimize.h5.xz").read_bytes()))
    result, asked = tmdcli.read_result("r.h5"), set()
    result.data = Watched(result.data)
    write_page(result, here / "page.html")
    assert len(asked) > 50
    check_declared(asked | result.data.keys())
