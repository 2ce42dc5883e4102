"""A fit of each kind of model gives back what its times were simulated with."""

import pytest
import skfem
from skfem.io.meshio import to_meshio

from tests.support import close

slow = pytest.mark.slow
BUFFERED = "--N 1 --loss 2e-3 --buffer B.kon=1 --buffer B.Kd=1"
SQUARE = "--mesh square.vtu --target-at 0,0.5 --rho 0.25 --start-at 0.8,0.5 --N 2 --koff 0.5"


@pytest.mark.parametrize(
    ("model", "flag", "truth", "guess"),
    [
        (BUFFERED, "--buffer B.total=", 2, 200),
        ("--poisson --K 1 --loss 1e-3", "--N ", 3, 300),
        pytest.param("--preset wang --t-max 3", "--r0 ", "15nm", "60nm", marks=slow),
        pytest.param("--N 4 --sites 2 --koff 0.01", "--kfire ", 0.01, 1, marks=slow),
        pytest.param("--geometry cap --rho 3 --N 2", "--koff ", 0.01, 1, marks=slow),
        pytest.param("--N 1 --r0 1.5 --kappa 10", "--offset ", 8.5, 4, marks=slow),
        pytest.param(SQUARE, "--kappa ", 2, 0.02, marks=slow),
    ],
    ids=["buffer", "poisson", "synapse", "sites", "cap", "offset", "mesh"],
)
def test_the_truth_is_within_the_limits(impatient, quiet, model, flag, truth, guess):
    if "--mesh" in model:
        to_meshio(skfem.MeshTri().refined(3)).write("square.vtu")
    line = f"simulate {model} {flag}{truth} --realizations 2000 --seed 1 --samples s.csv"
    assert quiet(line).status == 0
    name = flag.split()[-1].strip("-=")
    done = impatient(
        f"fit s.csv {model} {flag}{guess} --free {name} --no-plot --name run --format csv"
    )
    low, high = done.table[[f"{name}_low", f"{name}_high"]].iloc[0]
    assert low < float(str(truth).removesuffix("nm")) < high < 2 * low
    assert "poor" not in done.err
    stopped = "".join(model.partition("--t-max")[1:])
    again = quiet(f"fit s.csv --config outputs/run_fitted.yaml {stopped}")
    close(again.table["loglik"], done.table["loglik"], 1e-9)
    print(done.out, done.err)
