import numpy as np
import pytest

EXP = ("approximate", "exp(x)", "--interval", -1, 1, "--degree")


def test_it_prints_the_error_and_the_coefficients(command):
    outcome = command(*EXP, 5)
    assert outcome.code == 0
    assert "4.520551" in outcome.out
    power = next(line for line in outcome.out.splitlines() if "power" in line).split()[1:]
    assert np.polynomial.Polynomial(np.array(power, float))(1) == pytest.approx(np.e, abs=4.6e-5)


def test_a_rational_function_as_json_and_csv(command, tmp_path):
    found = command(*EXP, 2, "--denominator", 2, "--json", "--output", tmp_path / "r.csv").json
    assert found["fun"] == pytest.approx(8.68999e-5, rel=1e-6)
    table = np.genfromtxt(tmp_path / "r.csv", delimiter=",", names=True)
    assert table["power_numerator"].tolist() == found["power"]["numerator"]
    ratio = table["power_numerator"].sum() / table["power_denominator"].sum()
    assert abs(ratio - np.e) == pytest.approx(found["fun"])


def test_the_ends_may_be_expressions(command):
    found = command("approximate", "cos(t)", "--interval", "-pi/2", "pi/2", "--degree", 0, "--json")
    assert found.json["fun"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("function", "message"), [("log(x)", "at x = -1"), ("x*y", "one variable"), ("x +", "function")]
)
def test_a_bad_function_is_named(command, function, message):
    outcome = command("approximate", function, "--interval", -1, 1, "--degree", 2)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
