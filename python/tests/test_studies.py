"""The solver's results, against the program's and against exact solutions."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest
import skrf
from support import BOX, C0, EPSILON0, EXAMPLES, Z0, assert_holds, program

import holomax
from holomax import Case, FailedError, HolomaxWarning, InputError

PLATES, GUIDE, COAX = (EXAMPLES / name / "case.toml" for name in ["parallel_plate", "waveguide", "coax"])


def test_a_check_is_the_programs():
    path = EXAMPLES / "pillbox/ringdown.toml"
    document = program("holomax", "check", path, "--order", 3, "--precision", "single")
    check = holomax.check(path, order=3, precision="single")
    assert_holds(check, document, but=["seconds_per_step", "expected_seconds"])
    assert "points per wavelength" in check._repr_html_()


def test_modes_are_the_programs():
    path = EXAMPLES / "lossy_cavity/case.toml"
    document = program("holomax", "modes", path, "--count", 2, "--tolerance", 1e-6, "--out", "theirs")
    found = holomax.modes(Case.read(path), count=2, tolerance=1e-6, threads=1, out="ours")
    assert_holds(found, document)
    assert found[0].regions and list(found) == found.modes
    assert Path("ours/modes.csv").read_text() == Path("theirs/modes.csv").read_text()
    assert found.report in Path("theirs/report.html").read_text()


def test_a_mode_has_the_exact_fields_at_any_array_of_points():
    found = holomax.modes(BOX, 1, near="220 MHz", order=4)
    assert found.frequencies_hz == pytest.approx([C0 / 2 * np.hypot(1, 1 / 0.9)], rel=1e-4)
    points = np.random.default_rng(1).random((30, 50, 3)) * [1, 0.9, 0.8]
    x, y, zero = np.pi * points[..., 0], np.pi * points[..., 1] / 0.9, 0 * points[..., 2]
    fields, peak = found.fields(-1), np.sqrt(8 / (EPSILON0 * 0.72))
    sign = np.sign(fields.electric([0.5, 0.45, 0.4])[2])
    electric = np.stack([zero, zero, np.sin(x) * np.sin(y)], axis=-1)
    magnetic = np.stack([-np.sin(x) * np.cos(y) / 0.9, np.cos(x) * np.sin(y), zero], axis=-1) / np.hypot(1, 1 / 0.9)
    assert sign * fields.electric(points) / peak == pytest.approx(electric, abs=0.01)
    assert sign * fields.magnetic(points) * Z0 / peak == pytest.approx(magnetic, abs=0.03)
    assert (fields.electric(points.swapaxes(0, 1)[::2]) == fields.electric(points).swapaxes(0, 1)[::2]).all()
    assert fields.electric(np.empty((0, 3))).shape == (0, 3)

    with pytest.raises(InputError, match=r"\(2.0, 0.0, 0.0\) is outside"):
        fields.electric([[0.5, 0.5, 0.5], [2, 0, 0]])
    assert np.isnan(fields.magnetic([[0.5] * 3, [np.inf] * 3, [1e300] * 3], outside=np.nan)).sum(axis=1).tolist() == [
        0,
        3,
        3,
    ]
    with pytest.raises(IndexError):
        found.fields(1)


def test_a_run_is_the_programs_and_its_signals_are_the_files():
    path = EXAMPLES / "pillbox/ringdown.toml"
    run = holomax.run(path)
    assert_holds(run, program("holomax", "run", path, "--out", "out"))
    assert run.resonances[0].frequency_hz == pytest.approx(2.294851e9, rel=1e-3)
    table = np.genfromtxt("out/probes.csv", delimiter=",", names=True, deletechars="")
    signal = run.signals["antenna.Hy"]
    assert (signal.values == table["antenna.Hy"]).all() and (signal.times_s == table["time_s"]).all()
    assert len(run.signals["energy_j"].times_s) < len(signal.times_s)
    assert run.fields.electric([-2.1, 1.4, 2.9])[2] == pytest.approx(table["antenna.Ez"][-1], rel=1e-9)
    assert [own.time_s for own in run.snapshots] == pytest.approx([1e-8, 2e-8], rel=1e-2)
    assert run._repr_html_() in Path("out/report.html").read_text()
    assert sorted(own.name for own in Path().iterdir()) == ["out"]


def test_a_dipole_has_its_pattern():
    (pattern,) = holomax.run(EXAMPLES / "dipole/case.toml").patterns
    assert pattern.theta_deg.shape == (37, 72) and pattern.phi_deg[5, 3] == 15 and pattern.gain is None
    assert pattern.directivity == pytest.approx(1.5 * np.sin(np.radians(pattern.theta_deg)) ** 2, abs=0.03)
    assert abs(pattern.e_phi).max() < 0.02 * abs(pattern.e_theta).max()


@pytest.mark.parametrize("path", [PLATES, GUIDE, COAX], ids=lambda path: path.parent.name)
def test_s_parameters_are_the_programs(path):
    document = program("holomax", "sparams", path, "--out", "out", "--order", 3)
    result = pickle.loads(pickle.dumps(holomax.sparams(path, order=3)))
    assert_holds(result, document, but=["touchstone"])
    ours, theirs = result.to_network(nominal=True), skrf.Network(document["touchstone"])
    for name in ["f", "s", "z0"]:
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), rel=1e-9, abs=1e-9)
    for port in range(2):
        alone = skrf.network.subnetwork(result.to_network(), [port])
        assert alone.z[:, 0, 0] == pytest.approx(result.input_impedance_ohm[:, port], rel=1e-6)
    assert "<svg" in result._repr_html_() and "<img" in result.report


def test_the_network_of_a_guide_has_its_wave_impedance():
    result = holomax.sparams(GUIDE, order=3, estimate=True)
    exact = Z0 / np.sqrt(1 - (C0 / (2 * 0.02286 * result.frequencies_hz)) ** 2)
    assert result.to_network().z0 == pytest.approx(np.outer(exact, [1, 1]), rel=1e-3)
    assert result.estimate.order == 4 and "Estimated error" in result.report


def test_a_report_keeps_its_style_and_the_users_text_to_itself():
    Path("<i>.msh").write_bytes(BOX.read_bytes())
    report = holomax.modes("<i>.msh", 1).report
    assert "&lt;i&gt;.msh" in report and "<i>" not in report and "<img" in report
    rules = re.search("<style>\n(.*)</style>", report, re.DOTALL)[1].splitlines()
    assert all(selector.startswith(".holomax") for rule in rules for selector in rule.split(" {")[0].split(", "))
    holomax.modes("<i>.msh", 1, out="out")
    assert report.removesuffix("</div>\n") in Path("out/report.html").read_text()
    assert holomax.sparams(PLATES, summary_only=True).report is None


@pytest.mark.parametrize(
    "study, words",
    [
        (lambda: holomax.modes(GUIDE), ["modes", GUIDE]),
        (lambda: holomax.modes(BOX, 0), ["modes", BOX, "--count", 0]),
        (lambda: holomax.run(BOX), ["run", BOX, "--out", "out"]),
        (lambda: holomax.check(BOX, order=99), ["check", BOX, "--order", 99]),
        (lambda: Case.read("missing.toml"), ["check", "missing.toml"]),
        (lambda: Case.read(EXAMPLES / "coax/coax.geo"), ["check", EXAMPLES / "coax/coax.geo"]),
    ],
)
def test_an_error_has_the_programs_message(study, words):
    with pytest.raises(InputError) as caught:
        study()
    assert str(pickle.loads(pickle.dumps(caught.value))) == program("holomax", *words, status=2)["error"]


@pytest.mark.parametrize(
    "options",
    [{"count": -1}, {"count": 2.5}, {"near": "3 mm"}, {"near": np.nan}, {"near": -1e9}, {"tolerance": np.nan}]
    + [{"threads": 0}, {"threads": 10**6}, {"precision": "half"}, {"force": "no"}, {"out": 3}, {"progress": "yes"}],
    ids=str,
)
def test_a_bad_option_is_refused(options):
    with pytest.raises(InputError, match=f"{next(iter(options))}|frequency"):
        holomax.modes(BOX, **options)


def test_warnings_are_the_programs_and_point_at_the_call():
    with pytest.warns(HolomaxWarning) as caught:
        found = holomax.modes(BOX, order=1)
    assert (
        [str(own.message) for own in caught]
        == found.warnings
        == program("holomax", "modes", BOX, "--order", 1)["warnings"]
    )
    assert {own.filename for own in caught} == {__file__}


@pytest.mark.filterwarnings("ignore::holomax.HolomaxWarning")
def test_a_failure_is_raised_unless_it_is_accepted():
    message = program("holomax", "modes", BOX, "--max-iterations", 1, status=1)["error"]
    with pytest.raises(FailedError, match=re.escape(message)):
        holomax.modes(BOX, max_iterations=1)
    found = holomax.modes(BOX, max_iterations=1, accept_failure=True)
    assert (found.converged, found.error) == (False, message)


def test_results_in_a_folder_are_replaced_only_by_force():
    holomax.modes(BOX, 1, out="out")
    with pytest.raises(InputError, match="--force"):
        holomax.modes(BOX, 2, out="out")
    assert len(holomax.modes(BOX, 2, out=Path("out"), force=True)) == 2
    with pytest.raises(InputError, match="needs the folder"):
        holomax.sparams(PLATES, resume=True)
