"""The page, in headless Chromium. A probe script is added after the page's own, and leaves its findings in the DOM."""

import html
import json
import os
import random
import re
import shutil
import subprocess

import pytest

from profalign.api.alignment import Alignment
from profalign.view.html import render

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
FLAGS += " --disable-component-update --disable-sync --window-size=1200,700 --dump-dom"
HOSTILE = "</script><!--<img src=x onerror=\"document.title='changed'\"> $data & é"
PROBE = """<script>
const found = {}, texts = [], fillText = pen.fillText;
pen.fillText = (text, ...place) => { texts.push(String(text)); fillText.call(pen, text, ...place); };
const drawn = () => { texts.length = 0; draw(); return [...texts]; };
const enter = (id, value, type) => { element(id).value = value; element(id).dispatchEvent(new Event(type)); };
const pixel = (x, y) => [...pen.getImageData(x, y, 1, 1).data];
%s
document.body.append(Object.assign(document.createElement("output"), { textContent: JSON.stringify(found) }));
</script></body>"""
needs_browser = pytest.mark.skipif(BROWSER is None, reason="needs Chromium")


def probe(tmp_path, page, script):
    (tmp_path / "page.html").write_text(page.replace("</body>", PROBE % script), encoding="utf-8")
    sandbox = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [BROWSER, *FLAGS.split(), *sandbox, f"--user-data-dir={tmp_path}", (tmp_path / "page.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    return json.loads(html.unescape(re.search("<output>(.*)</output>", dom)[1]))


@pytest.fixture
def small():
    tree = "((c:1,'" + HOSTILE.replace("'", "''") + "':1):1,b:2);"
    report = {"score": 12.0, "merges": 2, "merges_proved": 2}
    return Alignment([HOSTILE, "b", "c"], ["MK-L", "MKVL", "KKVW"], report, [1, 0.9, 0.2, 1], ["**.9"] * 3, tree)


def test_the_page_needs_nothing_else_and_holds_no_markup_from_names(small):
    page = render(small, title=HOSTILE)
    assert not re.search(r"<img|<link|<!--|https?:|url\(|@import", page)
    assert page.count("</script>") == 2


@needs_browser
def test_the_page_shows_letters_tracks_tree_and_certificate(tmp_path, small):
    found = probe(
        tmp_path,
        render(small, title=HOSTILE),
        """
        found.texts = drawn();
        found.title = document.title;
        found.images = document.images.length;
        found.certificate = element("certificate").textContent;
        found.lysine = pixel(columnX(0) + 1, placeY(0));
        found.root = pixel(10, placeY(1.5));
        const frame = scroller.getBoundingClientRect();
        const pointer = { clientX: columnX(3.5), clientY: frame.top + placeY(1.5) };
        scroller.dispatchEvent(new PointerEvent("pointermove", pointer));
        found.status = element("status").textContent;
        enter("colouring", "consensus", "change");
        enter("order", "input", "change");
        found.reordered = drawn();
        found.disagreeing = pixel(columnX(0) + 1, placeY(2));
        """,
    )
    assert found["texts"][:15] == [*"KKVWMK-LMKVL", "c", HOSTILE, "b"]
    assert found["reordered"][12:15] == small.names
    assert {"conservation", "confidence"} <= set(found["texts"])
    assert (found["title"], found["images"]) == (HOSTILE, 0)
    assert "2 of 2 merges are proved" in found["certificate"] and "does not prove" in found["certificate"]
    assert found["lysine"] == [0xF7, 0xA3, 0x9C, 255] and found["root"][3] > 0 and found["disagreeing"][3] == 0
    assert "L at position 3, about 90% sure" in found["status"] and found["status"].endswith(HOSTILE)


@needs_browser
def test_at_10000_rows_only_the_window_is_drawn_and_search_finds_a_row(tmp_path):
    rng = random.Random(1)
    names = [f"row{number}" for number in range(10_000)]
    rows = ["".join(rng.choices("ACDEFGHIKL-", k=30)) * 10 for _ in names]
    found = probe(
        tmp_path,
        render(Alignment(names, rows, tree=f"({','.join(names)});")),
        """
        found.before = drawn();
        enter("search", "ROW987", "input");
        element("search").dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
        found.after = drawn();
        found.matches = element("matches").textContent;
        found.elements = document.querySelectorAll("*").length;
        """,
    )
    assert "row0" in found["before"] and "row9870" not in found["before"]
    assert "row9870" in found["after"] and found["matches"].startswith("2 of 11")
    assert len(found["after"]) < 5000 and found["elements"] < 100


@needs_browser
def test_letters_without_a_homolog_are_shaded_and_a_damaged_entry_is_passed_over(tmp_path):
    entries = [{"row": 1, "start": 2, "end": 3}, {"row": 7, "start": 1, "end": 2}, {"row": HOSTILE}, HOSTILE]
    entries.append({"row": 0, "start": 50, "end": 60})
    found = probe(
        tmp_path,
        render(Alignment(["a", "b"], ["KKKKK", "KK-KK"], {"no_homolog": entries, "packed": True})),
        """
        draw();
        found.cells = [0, 1].map((row) => [0, 1, 2, 3, 4].map((column) => pixel(columnX(column) + 1, placeY(row))[0]));
        found.letter = describeLetter(1, 3);
        found.legend = element("legend").textContent;
        """,
    )
    assert found["cells"] == [[0xF7] * 5, [0xF7, 0xB4, 0, 0xB4, 0xF7]]
    assert found["letter"] == "K at position 3, with no homolog" and "only to save room" in found["legend"]
