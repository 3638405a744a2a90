import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import t90

GAS = ("gas", "--helium-point=4.5", "--at-helium=18000", "--at-hydrogen=55400", "--at-neon=98600")


@pytest.mark.parametrize(
    ("isotope", "pascals", "kelvins"),
    [
        (4, 101325, 4.2221),
        (3, 101325, 3.1968),
        (4, 5041.8, 2.1768),
        (4, "196.016kPa", 5.0),
        (4, 114.7, 1.25),
        (3, 115.9, 0.65),
    ],
)
def test_helium_at_published_points(cli, isotope, pascals, kelvins):
    assert cli("scale", "helium", "--isotope", isotope, pascals, "--json").json[
        "temperature_K"
    ] == pytest.approx([kelvins], abs=6e-5)


@given(st.floats(0, 1), st.sampled_from([(3, 0.65, 3.2), (4, 1.25, 5.0)]))
def test_helium_both_ways(share, span):
    isotope, low, high = span
    kelvins = low + share * (high - low)
    assert t90.helium_temperature_K(t90.helium_pressure_Pa(kelvins, isotope), isotope) == pytest.approx(
        kelvins, abs=1e-6
    )


def test_the_gas_thermometer_follows_a_real_gas():
    def pascals(kelvins):  # van der Waals helium, at 100 mol/m³
        return 100 * 8.314463 * kelvins / (1 - 100 * 23.8e-6) - 3.46e-3 * 100**2

    own = t90.GasThermometer.calibrated(4.3, *map(pascals, (4.3, 13.8033, 24.5561)))
    assert [own.temperature_K(pascals(t)) for t in (4.2, 9, 20)] == pytest.approx([4.2, 9, 20], abs=1e-9)


def test_the_gas_thermometer_passes_through_its_points(cli):
    assert cli("scale", *GAS, 18000, 55400, 98600, "--json").json["temperature_K"] == pytest.approx(
        [4.5, 13.8033, 24.5561]
    )


@pytest.mark.parametrize(("reference", "kelvins"), [("Ag", 1234.93), ("au", 1337.33), ("Cu", 1357.77)])
def test_a_radiance_ratio_and_its_uncertainty(cli, reference, kelvins):
    ratio = math.expm1(14388 / 0.65 / kelvins) / math.expm1(14388 / 0.65 / 2000)
    options = ("--wavelength=650nm", "--u-ratio=0.1", "--u-wavelength=0.05", "--u-reference=0.02", "--json")
    found = cli("scale", "radiance", ratio, "--reference", reference, *options).json
    wien = (
        0.65 * 2000**2 / 14388 * 1e-3,
        2000 * (2000 / kelvins - 1) * 0.05 / 650,
        (2000 / kelvins) ** 2 * 0.02,
    )
    assert found["temperature_K"] == pytest.approx([2000], abs=1e-6)
    assert [term["contribution"] for term in found["budgets"][0]["terms"]] == pytest.approx(wien, rel=1e-3)
    assert found["U_K"] == pytest.approx([2 * math.hypot(*wien)], rel=1e-3)


def test_a_radiance_ratio_over_a_measured_response(cli, tmp_path):
    nm, response = [600, 640, 655, 720], [0, 1, 0.8, 0]
    (tmp_path / "s.csv").write_text(
        "Wavelength (nm),Response\n" + "".join(f"{a},{b}\n" for a, b in zip(nm, response, strict=True))
    )

    def signal(kelvins):
        return quad(
            lambda x: np.interp(x, nm, response) / x**5 / math.expm1(14388e3 / x / kelvins),
            600,
            720,
            points=nm,
            epsabs=0,
        )[0]

    found = cli(
        "scale",
        "radiance",
        signal(2500) / signal(1337.33),
        "--reference=Au",
        "--response",
        tmp_path / "s.csv",
        "--json",
    )
    assert found.json["temperature_K"] == pytest.approx([2500], abs=1e-5)
    for response, message in (([0, -3, -1, 0], "negative"), ([0, 0, 0, 0], "zero throughout")):
        with pytest.raises(t90.InputError, match=message):
            t90.Spectrum.measured([0.6, 0.62, 0.64, 0.66], response)


def test_the_difference_from_thermodynamic_temperature(cli):
    found = cli("scale", "thermodynamic", 273.16, "419.527C", 95, "--json").json
    assert found["difference_mK"] == pytest.approx([0, 13.8, -(5.30 + 6.19) / 2])
    assert found["u_mK"] == pytest.approx([0, 6.9, 1.15])


def test_the_fixed_points_and_the_reference_function(cli):
    points = {point["name"]: point for point in cli("scale", "points", "--json").json["points"]}
    assert (points["Cu"]["t90_K"], points["Cu"]["wr"], points["Sn"]["wr"]) == (
        1357.77,
        None,
        pytest.approx(1.89279768, abs=5e-9),
    )
    found = cli("scale", "wr", -189.3442, "692.677K", 419.526, 419.528, "--json").json
    assert found["wr"][:2] == pytest.approx([0.21585975, 2.56891730], abs=5e-9)
    assert found["slope_per_K"][1] == pytest.approx((found["wr"][3] - found["wr"][2]) / 0.002)
    back = cli("scale", "wr", "--to=temperature", 4.28642053, 0.00119007, "--json").json
    assert back["temperature_C"] == pytest.approx([961.78, -259.3467], abs=2e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("helium", "--isotope=4", 100), "outside helium-4's range"),
        (("helium", "--isotope=3", 150000), "outside helium-3's range"),
        (("helium", "--isotope=3", "--to=pressure", 4), "0.65 K to 3.2 K"),
        (("helium", "--isotope=5", 1000), "Choose 3 or 4"),
        ((*GAS, 5000), "outside the gas thermometer's range"),
        ((*GAS, "--helium-point=3", 50000), "helium point, 3 K"),
        ((*GAS, "--at-helium=101325", 50000), "in proportion"),
        (("radiance", 0.5, "--reference=Ag", "--wavelength=0.65"), "from the silver point"),
        (("radiance", "nan", "--reference=Ag", "--wavelength=0.65"), "ratio nan"),
        (("radiance", 2, "--reference=Zn", "--wavelength=0.65"), "Ag, Au or Cu"),
        (("radiance", 2, "--reference=Ag", "--wavelength=650"), "micrometres"),
        (("radiance", 2, "--reference=Ag"), "either --wavelength or --response"),
        (("thermodynamic", 4), "4.2 K to 1357.77 K"),
        (("wr", 1000), "reference function's range"),
        (("wr", "--to=temperature", 5), "Wr = 5"),
    ],
)
def test_each_range_is_enforced(cli, arguments, message):
    outcome = cli("scale", *arguments)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
