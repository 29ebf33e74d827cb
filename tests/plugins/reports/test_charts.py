"""Charts, whatever their labels and the environment."""

import matplotlib
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import shopsearch
from shopsearch.plugins.reports.gantt import Gantt

RARE = "\U0003134a"  # a Chinese character that hardly any font has


def font_with(character, path):
    pen, builder = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0))
    pen.lineTo((500, 900))
    pen.lineTo((1000, 0))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "peak"], pen.glyph())
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({ord(character): "peak"})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    builder.setupHorizontalHeader(ascent=900, descent=-100)
    builder.setupNameTable({"familyName": "Peaks", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


def test_a_label_gets_an_installed_font_that_has_it_or_else_a_note(tmp_path, monkeypatch, caplog):
    own = [f for f in font_manager.fontManager.ttflist if matplotlib.get_data_path() in f.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: fonts)
    result, fonts = shopsearch.solve(shopsearch.Shop.from_routes([[(RARE, 1)]]), iterations=0), []
    Gantt().render(result, ".svg")
    assert not caplog.text
    boxes = Gantt().render(result, ".png")
    assert f"no installed font has {RARE}" in caplog.text
    caplog.clear()
    fonts.append(font_with(RARE, tmp_path / "peaks.ttf"))
    assert Gantt().render(result, ".png") != boxes
    assert not caplog.text


@pytest.mark.parametrize("backend", ["module://matplotlib_inline.backend_inline", "inline"])
def test_a_notebooks_backend_does_not_stop_a_chart(process, tmp_path, backend):
    run = process("solve ta01 --iterations 0 --no-jit -o plan.png", MPLBACKEND=backend)
    assert run.communicate()[1] == "Wrote plan.png\n"
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
