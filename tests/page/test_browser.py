"""What a reader sees and can do, in Chromium."""

import re

import numpy as np
import pytest
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

import wiregrid as wg

MARKUP = "</script><!--<script><img src=x onerror=\"document.title='run'\"><b>&amp;$title"


@pytest.fixture(scope="module")
def page(dipole, tmp_path_factory):
    dipole.save_html(path := tmp_path_factory.mktemp("page") / "dipole.html")
    return path


def of_rod(pixels):
    """Whether each pixel is coloured, leaving out the axes in the corner."""
    is_coloured = np.ptp(pixels, axis=2) > 60
    is_coloured[:, :150] = False
    return is_coloured


def along_rod(pixels):
    """The rows and column of an upright rod, and how high each row's colour is on the plasma map."""
    column = int(np.median(np.nonzero(of_rod(pixels))[1]))
    rows = np.flatnonzero(of_rod(pixels)[:, column])
    red, green, blue = pixels[rows, column].T
    return rows, column, red + green - blue


def is_same(one, other):
    return one.shape == other.shape and np.abs(one - other).max() < 8


def test_a_dipole_is_brightest_at_its_feed_and_turns_when_dragged(either_browser, page):
    browser = either_browser.open(page)
    assert browser.find("canvas").get_attribute("data-renderer") == browser.renderer
    before = browser.pixels()
    rows, _, level = along_rod(before)
    assert np.ptp(rows) > 0.8 * len(before)
    assert rows[level >= level.max() - 10].mean() == pytest.approx((rows[0] + rows[-1]) / 2, abs=0.04 * np.ptp(rows))
    assert max(level[3], level[-4]) < 0 < level.max()

    # Seen from higher up, an upright rod is shorter.
    browser.mouse("body").click_and_hold().move_by_offset(40, 50).move_by_offset(40, 40).release().perform()
    assert np.ptp(along_rod(browser.pixels())[0]) < 0.7 * np.ptp(rows)
    browser.find("#reset").click()
    assert is_same(browser.pixels(), before)
    assert browser.requests() == [page.as_uri()]


def test_both_renderers_make_the_same_picture(browsers, tmp_path):
    plate = wg.Plate(size=(0.5, 0.5), center=(0, 0, 0.1), cells=(4, 4))
    rod = wg.Wire((0, -0.2, 0.3), (0.1, 0.2, 0.4), wire_radius=2e-3, name="rod")
    solution = wg.Model([plate, rod, wg.Port(on="rod"), wg.Ground()], frequency=200e6).solve()
    solution.save_html(path := tmp_path / "lobes.html", quantity="gain")
    one, other = (browsers(renderer).open(path).pixels() for renderer in ("webgl", "raster"))
    assert of_rod(one).mean() > 0.05
    assert (np.abs(one - other).max(axis=2) > 12).mean() < 0.003
    assert browsers("webgl").errors() == browsers("raster").errors() == []


def test_the_picture_outlives_a_lost_webgl_context(browsers, page):
    browser = browsers("webgl").open(page)
    before = browser.pixels()
    browser.driver.execute_async_script(
        "const [canvas, done] = arguments; canvas.addEventListener('webglcontextlost', () => done());"
        "canvas.getContext('webgl2').getExtension('WEBGL_lose_context').loseContext()",
        browser.find("canvas"),
    )
    assert browser.find("canvas").get_attribute("data-renderer") == "raster"
    assert np.abs(browser.pixels() - before).mean() < 0.1


def test_the_picture_moves_and_zooms_by_mouse_and_by_touch(browser, page):
    rows, column, _ = along_rod(browser.open(page).pixels())
    browser.mouse().key_down(Keys.SHIFT).click_and_hold().move_by_offset(60, 0).release().key_up(Keys.SHIFT).perform()
    assert along_rod(browser.pixels())[1] == pytest.approx(column + 60, abs=1)
    browser.mouse().scroll_from_origin(ScrollOrigin.from_element(browser.find("canvas")), 0, 200).perform()
    assert np.ptp(along_rod(browser.pixels())[0]) < 0.8 * np.ptp(rows)

    browser.find("#reset").click()
    for kind, half in (("touchStart", 100), ("touchMove", 75), ("touchMove", 50), ("touchEnd", 0)):
        points = [{"x": 400 + side * half, "y": 300} for side in (-1, 1) if half]
        browser.driver.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert np.ptp(along_rod(browser.pixels())[0]) == pytest.approx(np.ptp(rows) / 2, rel=0.03)


def test_the_slider_finds_the_nulls_of_a_rod_of_three_half_waves(browser, page):
    def levels_at_thirds_and_sixths():
        rows, _, level = along_rod(browser.pixels())
        return np.interp(rows[0] + np.ptp(rows) * np.array([[2, 4], [1, 5]]) / 6, rows, level)

    assert browser.open(page).text("#caption").startswith("300 MHz")
    thirds, sixths = levels_at_thirds_and_sixths()
    assert (thirds > sixths + 50).all()
    browser.find("#frequency").send_keys(Keys.END)
    assert browser.text("#caption").startswith("900 MHz")
    thirds, sixths = levels_at_thirds_and_sixths()
    assert (thirds < sixths - 50).all()


def test_the_excitation_and_the_quantity_can_be_chosen(browser, page):
    assert "incident wave" not in browser.open(page).text("#legend")
    Select(browser.find("#quantity")).select_by_visible_text("Charge")
    assert browser.text("#bar-label").startswith("Charge")
    # Charge gathers at the ends, where viridis is yellow, and vanishes near the middle, where it is blue.
    _, _, level = along_rod(browser.pixels())
    assert min(level[8], level[-9]) > level[len(level) * 2 // 5] + 100
    Select(browser.find("#excitation")).select_by_visible_text("side")
    assert "excitation: side" in browser.text("#caption")
    assert "incident wave" in browser.text("#legend")


def test_a_click_at_the_feed_gives_the_wire_its_line_and_the_current_of_the_impedance(browser, page, dipole):
    rows, column, _ = along_rod(browser.open(page).pixels())
    browser.click((rows[0] + rows[-1]) // 2 - 4, column)
    words = browser.find("#picked").text
    assert words.startswith("rod") and "line 2:  wire rod(start=" in words
    milliamperes, degrees = map(float, re.search(r"current (\S+) mA at (\S+)°", words).groups())
    current = 1 / dipole.impedance.sel(frequency=300e6).item()
    assert milliamperes * np.exp(1j * np.radians(degrees)) == pytest.approx(1000 * current, rel=0.02)
    browser.click(rows[0], column + 200)
    assert not browser.find("#picked").is_displayed()


def test_a_solid_body_hides_the_wire_behind_it_from_a_click(browser, tmp_path):
    inside = wg.Wire((0, 0, -0.2), (0, 0, 0.2), wire_radius=0.01, name="inside")
    wg.Model([wg.Sphere(radius=0.3, name="shell"), inside], frequency=100e6).save_html(path := tmp_path / "ball.html")
    browser.open(path).mouse().click().perform()
    assert browser.text("#picked").startswith("shell")


def test_markup_in_names_and_warnings_shows_as_text(browser, tmp_path):
    rod = wg.Wire((0, 0, -0.24), (0, 0, 0.24), wire_radius=1e-3, name=f"w{MARKUP}")
    across = wg.Wire((0, -0.1, 0.1), (0, 0.1, 0.1), wire_radius=1e-3)
    sources = wg.Port(on=rod.name, name="<i>p</i>"), wg.PlaneWave(90, name="<u>e</u>")
    model = wg.Model([rod, across, *sources], frequency=300e6, name=f"{MARKUP}\u2028é")
    model.save_html(path := tmp_path / "structure.html")
    browser.open(path)
    assert browser.text("h1") == browser.driver.title == f"{MARKUP} é"
    assert rod.name in browser.text("#key")
    assert "<i>p</i>" in browser.text("#names")
    assert not browser.driver.find_elements("css selector", "img, b, i, u")

    wg.Model([rod, *sources], frequency=300e6).solve().save_html(path := tmp_path / "currents.html")
    rows, column, _ = along_rod(browser.open(path).pixels())
    browser.click(rows[20], column)
    assert browser.text("#picked").startswith(rod.name)
    Select(browser.find("#excitation")).select_by_visible_text("<u>e</u>")
    assert browser.text("#caption").endswith("<u>e</u>")
    assert not browser.driver.find_elements("css selector", "img, b, i, u")


def test_markup_in_a_source_line_shows_as_text(browser, tmp_path):
    line = f"wire rod(start=(0, 0, 0), end=(0, 0, 1), wire_radius=5 mm)  # {MARKUP}"
    (source := tmp_path / "rod.wg").write_text(f"frequency 100 MHz\n{line}\n")
    wg.load(source).save_html(path := tmp_path / "rod.html")
    browser.open(path).mouse().click().perform()
    assert browser.text("#picked .source") == f"rod.wg, line 2:  {line}"


def test_the_policy_refuses_a_file_beside_the_page(browser, tmp_path, dipole):
    dipole.save_html(path := tmp_path / "page.html")
    (tmp_path / "other.js").write_text("")
    outcome = browser.open(path).driver.execute_async_script(
        "const [done] = arguments; document.body.append(Object.assign(document.createElement('script'),"
        "{src: 'other.js', onload: () => done('loaded'), onerror: () => done('refused')}))"
    )
    assert outcome == "refused"
    assert "Content Security Policy" in "".join(browser.errors())


def test_a_notebooks_display_turns_inside_its_sandbox(browser, dipole, tmp_path):
    (path := tmp_path / "cell.html").write_text(f"<meta charset=utf-8>{dipole.to_html()._repr_html_()}", "utf-8")
    browser.open(path).driver.switch_to.frame(browser.find("iframe"))
    rows, *_ = along_rod(browser.pixels())
    browser.mouse().click_and_hold().move_by_offset(0, 90).release().perform()
    assert np.ptp(along_rod(browser.pixels())[0]) < 0.7 * np.ptp(rows)


def test_a_hundred_thousand_segments_make_a_page_that_can_be_mailed_and_clicked(browser, tmp_path):
    plate = wg.Plate(size=(10, 10), cells=(224, 224), wire_radius=1e-3, name="screen")
    wg.Model([plate], frequency=100e6).save_html(path := tmp_path / "large.html")
    assert path.stat().st_size < 6e6
    browser.open(path).mouse().click().perform()
    assert f"of {2 * 224 * 225:,}" in browser.text("#picked")
    assert (browser.pixels().min(axis=2) < 240).mean() > 0.15


def test_a_solid_grid_is_a_coloured_surface_with_its_wires_on_request(either_browser, tmp_path):
    whip = wg.Wire((0, 0, 0), (0, 0, 0.24), wire_radius=1e-3, name="whip")
    solution = wg.Model([wg.Plate((0.6, 0.6), name="roof"), whip, wg.Port("whip", 0)], 300e6).solve()
    solution.save_html(path := tmp_path / "roof.html", quantity="magnitude")
    browser = either_browser.open(path)
    assert browser.text("#bar-label").endswith("(mA/m)") and browser.text("#wire-bar-label").endswith("(mA)")
    plain = browser.pixels()
    rows, columns = np.nonzero(of_rod(plain))
    row, column = int(np.quantile(rows, 0.85)), int(np.median(columns))
    assert of_rod(plain)[row - 20 : row + 20, column - 40 : column + 40].all()

    browser.find("#grid-wires").click()
    is_changed = np.abs(browser.pixels() - plain).max(axis=2) > 30
    assert 0.02 < is_changed[of_rod(plain)].mean() < 0.2
    browser.click(row, column)
    assert re.match(r"roof.*surface current [\d.]+ mA/m", browser.text("#picked"))
