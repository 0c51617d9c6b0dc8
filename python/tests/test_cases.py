"""Cases from keyword arguments, and meshes from arrays."""

import itertools
import re
import typing
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import brentq
from support import BOX, C0, EXAMPLES, ROOT, grid, program

import holomax
from holomax import Case, InputError, Mesh

NODES, CELLS = grid([1, 0.9, 0.4], [2, 2, 1])


@pytest.mark.filterwarnings("ignore::holomax.HolomaxWarning")
@pytest.mark.parametrize(
    "name", ["coax/case", "dipole/case", "parallel_plate/case", "reentrant/case", "sphere/dielectric"]
)
def test_the_keys_of_an_example_make_the_case_of_its_file(name, monkeypatch):
    tomllib, path = pytest.importorskip("tomllib"), EXAMPLES / f"{name}.toml"
    monkeypatch.chdir(path.parent)
    text = re.sub(r"(?m)^order = .*", "order = 2", path.read_text())
    built, read = (vars(holomax.check(case)) for case in [Case(**tomllib.loads(text)), Case.parse(text)])
    for key in built.keys() - {"text", "_report", "seconds_per_step", "expected_seconds"}:
        assert built[key] == read[key]


def test_a_checkpoint_of_keywords_is_one_of_the_same_file(tmp_path):
    (tmp_path / "case.toml").write_text(
        f"mesh = '{BOX}'\n[initial]\nelectric = [0, 0, 'x*(1-x)*y*(0.9-y)']\n[time]\nsteps = 30"
    )
    case = Case(mesh=BOX, initial={"electric": (0, 0, "x*(1-x)*y*(0.9-y)")}, time={"steps": np.int32(30)}, pml=None)
    energy = holomax.run(case, out="out").energy.final
    assert program("holomax", "run", "case.toml", "--out", "out", "--resume")["energy"]["final"] == energy > 0


@pytest.mark.parametrize("choose", [np.flatnonzero, list, lambda mask: mask])
def test_a_half_filled_box_from_arrays_has_its_exact_resonance(choose):
    is_filled = NODES[CELLS].mean(axis=1)[:, 0] < 0.5
    nodes, cells = np.asfortranarray(NODES), CELLS[:, ::-1].astype(">i2")
    mesh = Mesh(nodes, cells, regions={"glass": choose(is_filled)})
    case = Case(mesh, length_unit="cm", order=4, material=[{"regions": ["glass"], "permittivity": Fraction(9, 4)}])

    def mismatch(k):
        glass, air = (np.emath.sqrt(epsilon * k**2 - (np.pi / 0.9) ** 2) for epsilon in (2.25, 1))
        return (glass / np.tan(glass / 2) + air / np.tan(air / 2)).real

    exact = brentq(mismatch, 3.2, 4.2)
    assert holomax.modes(case, 1)[0].frequency_hz == pytest.approx(exact * 100 * C0 / (2 * np.pi), rel=1e-4)


def test_a_surface_from_arrays_is_a_wall():
    faces = np.array([face for cell in CELLS for face in itertools.combinations(cell, 3)])
    mesh = Mesh(NODES, CELLS, surfaces={"mirror": faces[(NODES[faces][..., 0] == 1).all(axis=1)]})
    case = Case(mesh, order=4, boundary=[{"surfaces": ["mirror"], "type": "pmc"}])
    assert holomax.modes(case, 1)[0].wavenumber == pytest.approx(np.pi * np.hypot(0.5, 1 / 0.9), rel=1e-4)


def test_samples_drive_a_run_as_their_file_does():
    times = np.linspace(0, 2e-8, 200)
    samples = np.column_stack([times, np.sin(np.pi * times / 2e-8) ** 2 * np.sin(1e9 * np.pi * (times - 1e-8) / 2)])
    np.savetxt("pulse.csv", samples, delimiter=",")

    def energy(waveform):
        source = {"type": "dipole", "position": [0.4, 0.5, 0.3], "direction": np.eye(3)[2], "waveform": waveform}
        return holomax.run(Case(BOX, order=4, source=[source], time={"duration": "25 ns"})).energy.final

    assert energy({"type": "samples", "samples": samples}) == energy({"type": "csv", "file": "pulse.csv"}) > 0
    with pytest.raises(InputError, match=r"`source\[0\].waveform.samples`: sample 0 is not a pair"):
        energy({"type": "samples", "samples": samples.T})
    with pytest.raises(InputError, match="only a waveform of the type"):
        energy({"type": "gaussian", "width": 1e-9, "samples": samples})


class Millimetres(np.ndarray):
    units = "mm"


def endless():
    entries = []
    entries.append(entries)
    return entries


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"materials": []}, "unknown key `materials`; did you mean `material`"),
        (
            {"material": [{"regions": [1]}, {"regions": ["nowhere"]}]},
            r"`material\[1\].regions\[0\]`: the mesh has no region",
        ),
        ({"material": [{"regions": [1], "permitivity": 2}]}, r"`material\[0\].permitivity`: .*did you mean"),
        ({"material": [{"permittivity": 2}]}, r"`material\[0\]`: the key `regions` is missing"),
        ({"material": [{"regions": [1], "permittivity": np.complex128(2 + 1j)}]}, "complex number"),
        ({"material": [{"regions": [1], "permittivity": np.nan}]}, r"`material\[0\].permittivity`"),
        ({"material": [{"regions": {1}}]}, "of the type `set`"),
        ({"probe": [{"position": [0.5, None, 0.5]}]}, r"`probe\[0\].position\[1\]`"),
        ({"probe": [{"position": [0.5] * 4}]}, "three entries"),
        ({"time": {"duration": "3 GHz"}}, "`time.duration`: `GHz` is not a unit of a time"),
        ({"time": {"duration": np.timedelta64(4, "ns")}}, "unit would be lost"),
        ({"length_unit": np.array(25.0).view(Millimetres)}, "unit would be lost"),
        ({"penalty": np.longdouble(-1)}, "`penalty` must be from"),
        ({"time": {1: 2}}, "must be a text"),
        ({"order": 2.5}, "`order`"),
        ({"order": True}, "`order`"),
        ({"order": 10**30}, "`order`"),
        ({"format": 2}, "`format`"),
        ({"edges": "\ud800"}, "not Unicode"),
        ({"probe": endless()}, "nested 16 deep"),
        ({"probe": range(10**12)}, "1000000 values"),
    ],
)
def test_a_bad_key_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        Case(BOX, **keys)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"nodes": NODES.T}, "last axis"),
        ({"nodes": NODES[None]}, "a row for each node"),
        ({"nodes": NODES + 0j}, "real numbers"),
        ({"nodes": NODES * np.nan}, "not finite"),
        ({"nodes": [[0, 0, 0], [1, 1]]}, "`nodes`"),
        ({"tetrahedra": CELLS + 1}, "counted from 0"),
        ({"tetrahedra": CELLS - 1}, "counted from 0"),
        ({"tetrahedra": CELLS + 0.5}, "integers"),
        ({"tetrahedra": CELLS.reshape(-1, 8)}, "4 corners"),
        ({"tetrahedra": []}, "no tetrahedra"),
        ({"regions": {"a": [True, False]}}, "a boolean for each of 24"),
        ({"regions": {"a": np.arange(24) % 2}}, "give booleans"),
        ({"nodes": NODES.view(Millimetres)}, "unit would be lost"),
        ({"regions": {"a": np.ma.masked_greater(np.arange(24), 5)}}, "mask would be lost"),
        ({"regions": {"a": [-1]}}, "counted from 0"),
        ({"regions": {2: [0], 1: [1]}}, "not numbers"),
        ({"surfaces": {"a": [[0, 1, 17]]}}, "not a face"),
    ],
)
def test_bad_arrays_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        Case(Mesh(**{"nodes": NODES, "tetrahedra": CELLS} | change))


def test_the_types_have_the_keys_of_the_solver():
    schema = (ROOT / "solver/src/case/schema.rs").read_text()
    tables = re.findall(r"struct (\w+) \{(.*?)\n\}", schema, re.DOTALL)
    assert len(tables) > 10
    for name, body in tables:
        own = getattr(holomax.keys, {"File": "TopLevel", "Timing": "Time"}.get(name, name))
        assert set(typing.get_type_hints(own)) == set(re.findall(r"pub (?:r#)?(\w+):", body)) - {"mesh"}
