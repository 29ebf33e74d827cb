"""Charts, whatever their labels and the environment."""

import functools
import shutil
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

import shopsearch
from shopsearch.core import chart_settings
from shopsearch.experiments import Study, charts
from shopsearch.experiments.statistics import Gaps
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


def test_threads_draw_what_one_would_and_leave_the_hosts_settings(tmp_path):
    small, large = (
        shopsearch.solve(shopsearch.Shop.from_routes(routes), iterations=0, jit=False, workers=1)
        for routes in ([[("m", 1)]], {f"${job}_{job}_$": [("m", 1), ("n", 2)] for job in range(6)})
    )
    stored = Path(__file__).parents[2] / "stored" / "study-v1"
    gaps = Gaps(Study.open(shutil.copytree(stored, tmp_path / "study")))
    drawings = [
        small._repr_png_,
        large._repr_png_,
        functools.partial(charts.as_svg, charts.box_plots, gaps),
    ]
    alone = [draw() for draw in drawings]
    before = dict(matplotlib.rcParams.find_all("font|text|svg")), list(warnings.filters)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda draw: draw(), drawings * 2)) == alone * 2
    assert (dict(matplotlib.rcParams.find_all("font|text|svg")), warnings.filters) == before


def test_what_the_host_sets_while_a_chart_is_drawn_stays_set():
    with matplotlib.rc_context():
        with chart_settings():
            matplotlib.rcParams["lines.linewidth"] = 7
        assert matplotlib.rcParams["lines.linewidth"] == 7
