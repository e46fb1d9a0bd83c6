"""report.html in a real browser."""

import os
import re
import shutil

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

import splinter
from splinter._report.sums import growth, sample_terms
from splinter._simulate import Injection, write_sfts
from splinter._store.lookup import find_signal
from splinter._targets.solution import read_par
from tests.support.project import START, Project, noise_rows, starts, write_par, write_rows

QUIET = "headless disable-gpu disable-quic no-first-run disable-background-networking"
QUIET += " disable-component-update disable-sync no-proxy-server"


@pytest.fixture(scope="module")
def browser():
    options, driver = webdriver.ChromeOptions(), shutil.which("chromedriver")
    assert driver and shutil.which("chromium"), "install chromium and chromedriver"
    options.binary_location = shutil.which("chromium")
    for flag in QUIET.split() + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


# Pairs of labels that overlap, and labels that leave the screen or cannot be read.
BAD_LABELS = """
const kinds = ".panel text:not(.symbols *), .columns p, .legend span";
const labels = [...document.querySelectorAll(kinds)]
  .map(label => [label.textContent, label.getBoundingClientRect()])
  .filter(([text, box]) => text && box.width);
const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
  && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
return labels.flatMap(([text, box], index) => [
  ...(box.left < 0 || box.right > innerWidth || box.height < 12 ? [text] : []),
  ...labels.slice(0, index).filter(other => overlap(box, other[1])).map(other => [text, other[0]]),
]);
"""


def texts(browser, selector):
    found = browser.find_elements(By.CSS_SELECTOR, selector)
    return [element.get_attribute("textContent").replace("\u00a0", " ") for element in found]


def column(browser, title):
    number = texts(browser, "#targets th").index(title) + 1
    return texts(browser, f"#targets td:nth-child({number})")


def visit(browser, output):
    """Open the page, and check what holds for any run."""
    path = output / "report.html"
    assert path.stat().st_size < 10e6
    browser.get(path.as_uri())
    browser.execute_script("document.querySelectorAll('details').forEach(one => one.open = true)")
    for width in (1200, 700, 360):
        screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width
        assert min(one.rect["width"] for one in browser.find_elements(By.CLASS_NAME, "panel")) > 200
        assert browser.execute_script(BAD_LABELS) == []
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []
    figures = [
        one.get_attribute("outerHTML") for one in browser.find_elements(By.TAG_NAME, "figure")
    ]
    assert len(set(figures)) == len(figures)


def test_the_page_shows_the_run_and_keeps_text_as_text(browser, tmp_path):
    odd = "a&amp'$x_$"
    limits = {"orientations": {odd: {"iota": 1, "psi": 1}}}
    project = Project(tmp_path, skip_bad_inputs=True, limits=limits)
    write_par(tmp_path / "pulsars/odd.par", PSRJ=odd, F0=50.35)
    write_par(tmp_path / "pulsars/far.par", F0=300)
    (tmp_path / "sfts/<img src=x onerror=alert(1)>.sft").write_text("not an SFT")
    write_rows(tmp_path / "sfts/loud.sft", 20 * noise_rows(1), starts(1, first=4))
    project.run(report=True)
    visit(browser, project.output)

    two_f = [float(word) for word in column(browser, "2F")[:4]]
    assert two_f == sorted(two_f, reverse=True)
    assert column(browser, "Flags")[4] == "out_of_band (H1)"
    names = ["A", "B", "C", odd, "far"]
    assert sorted(text.split()[0] for text in texts(browser, "h3")) == names[:4]
    for expected in (names, names[::-1]):
        browser.find_element(By.CSS_SELECTOR, "#targets th button").click()
        assert column(browser, "Target") == expected
    browser.find_element(By.ID, "filter").send_keys("out_of")
    assert column(browser, "Target") == ["far"]
    place = [column(browser, title)[0] for title in ("Frequency (Hz)", "RA (deg)", "Dec (deg)")]
    assert place == ["600.00000", "83.633", "22.014"]
    assert "<img src=x onerror=alert(1)>.sft" in texts(browser, "#notes")[0]
    assert "bandwidth" in texts(browser, "#settings dt")
    assert f"2019-03-31 23:59:42 UTCGPS {START}" in texts(browser, "#data dd")
    assert f"SplInter {splinter.__version__}, Python" in texts(browser, "#versions")[0]


def test_signals_show_their_limits_posteriors_and_sky_shifts(browser, tmp_path):
    project = Project(tmp_path, (), harmonics=[1, 2], limits={"sky_shifts": 20})
    project.configure(detectors={name: {"sfts": ["sfts"]} for name in ("H1", "L1")})
    write_par(tmp_path / "pulsars/A.par", F1=-1e-12, DIST=1)
    signal, local = (
        Injection(read_par(tmp_path / f"pulsars/{name}.par", print).timing, 3e-24, 0.3, 0.4, 1)
        for name in "AC"
    )
    for name, injections in {"H1": [signal, local], "L1": [signal]}.items():
        for band in ((50, 51), (100, 101)):
            folder, inside = tmp_path / f"sfts/{band[0]}", injections * (band[0] == 100)
            write_sfts(folder, name, starts(48), band, seed=2, injections=inside)
    results = project.run(report=True)
    visit(browser, project.output)

    assert texts(browser, "#answer h2") == [
        "1 target is louder than noise should give in 6 trials. Also loud: 1 in doubt."
    ]
    assert "H1 alone is louder" in texts(browser, "#answer li")[1]
    assert column(browser, "Target") == ["A", "C", "B"] and all(column(browser, "2F at 1f"))
    for title, name in {
        "2F at 2f": "two_f",
        "h0 limit": "h0_95",
        "Sky-shift p": "sky_shift_p",
    }.items():
        shown = dict(zip(column(browser, "Target"), map(float, column(browser, title))))
        expected = {row["target"]: row[name] for row in results.limits}
        assert shown == pytest.approx(expected, rel=5e-3, abs=0.05 * (name == "two_f"))
    legends = " ".join(texts(browser, ".legend"))
    assert "spin-down limit" in legends and "expected in noise" in legends
    assert [legends.count(label) for label in ("together", "95% limit", "sky shifts")] == [3, 3, 3]
    assert [" fit" in text for text in texts(browser, "article details")] == [True, True, False]

    # The curves of growth end at the summary's 2F.
    signals = [sample_terms(find_signal(project.output, "A", name, 2.0)) for name in ("H1", "L1")]
    row = next(row for row in results.limits if row["target"] == "A")
    assert growth(signals)[1][-1] == pytest.approx(row["two_f"], rel=1e-5)
    assert growth(signals[1:])[1][-1] == pytest.approx(row["L1_two_f"], rel=1e-5)


def candidates(folder, count, sfts):
    for detector in ("H1", "L1"):
        write_sfts(folder / "sfts", detector, starts(sfts), (100, 101), seed=4)
    places = np.random.default_rng(5).uniform([0, -1.5, 100.2], [6.28, 1.5, 100.8], (count, 3))
    rows = (f"{ra} {dec} {frequency} {START}\n" for ra, dec, frequency in places)
    (path := folder / f"{'follow-up-' * 6}.txt").write_text("ra dec freq refTime\n" + "".join(rows))
    return splinter.interpolate(folder / "sfts", path, folder / "out", formats=[], report=True)


def test_nothing_among_2000_noise_candidates_looks_like_a_detection(browser, tmp_path):
    visit(browser, candidates(tmp_path, 2000, 48).output)
    assert texts(browser, "#answer h2") == [
        "Nothing is louder than noise should give in 2,000 trials."
    ]
    assert not texts(browser, ".warning") and set(column(browser, "Flags")) == {""}
    assert texts(browser, "h3 .tag") == ["below the threshold"] * 3
    assert not re.search(
        r"significant|outlier\b| fit\b", browser.find_element(By.TAG_NAME, "body").text
    )


def test_100000_targets_stay_under_10_megabytes(browser, tmp_path):
    results = candidates(tmp_path, 100_000, 7)
    visit(browser, results.output)
    best = max(results.summary, key=lambda row: row["joint_two_f"])
    assert column(browser, "Target")[0] == best["target"]
    assert "only in summary.csv" in browser.find_element(By.TAG_NAME, "body").text


def test_on_a_phone_the_limit_is_on_the_screen_and_a_dot_gives_its_name(browser, tmp_path):
    project = Project(tmp_path, limits=True, search=True)
    write_par(tmp_path / "pulsars/J0534+2200.par", F0=50.1, F1=-1e-10, DIST=0.01, PEPOCH=58574)
    visit(browser, project.run(report=True).output)
    assert {"Distance (kpc)", "Ellipticity limit"} <= set(texts(browser, "#targets th"))
    assert texts(browser, "text.name")[0].startswith("J0534+2200")
    assert texts(browser, ".answer h2")[0] == "The search around 4 targets finds no outlier."
    phone = {"width": 360, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    heading = browser.find_element(By.XPATH, "//th[. = 'h0 limit']").rect
    assert heading["x"] + heading["width"] < 360
    pointed_at = """
    const dot = [...document.querySelectorAll("circle")].find(one => one.textContent === "B");
    dot.scrollIntoView({block: "center"});
    const box = dot.getBoundingClientRect();
    return document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2).textContent;
    """
    assert browser.execute_script(pointed_at) == "B"
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
