"""Lower the LEM along the conditions of order 6, with SciPy's trust-constr and exact Hessians."""

from scipy.optimize import Bounds, NonlinearConstraint, minimize

import fastmi

problem = fastmi.Problem(order=6, stages=7, commutators=["[B,[A,B]]", "[[A,B],[A,[A,B]]]"])
weights = problem.preconditioner  # it makes the conditions about independent
scale = 1e-3  # the LEM of a random start is in the hundreds, and must not outweigh the conditions

conditions = NonlinearConstraint(
    lambda x: weights @ problem.residual(x),
    0,
    0,
    jac=lambda x: weights @ problem.jacobian(x),
    hess=lambda x, v: problem.hessian(x, v @ weights),
)
result = minimize(
    lambda x: scale * problem.lem(x),
    problem.random_start(0),
    method="trust-constr",
    jac=lambda x: scale * problem.lem_gradient(x),
    hess=lambda x: scale * problem.lem_hessian(x),
    bounds=Bounds(*problem.box),
    constraints=conditions,
    options={"initial_tr_radius": 0.1},
)

for name, value in zip(problem.names, result.x, strict=True):
    print(f"{name:22}{value: .6g}")
method = fastmi.refine(problem.method(result.x), order=6, digits=30)
report = fastmi.verify(method)
print(f"LEM {report.lem:.2g}, order {report.order}")
print("certified positive:", fastmi.certify(method, order=6).positive)
