"""Run PyTorch's Adam on the conditions of order 6, from 2,000 starts at once."""

from contextlib import suppress

import numpy as np
import torch

import fastmi

problem = fastmi.Problem(order=6, stages=9, commutators=["[B,[A,B]]", "[[A,B],[A,[A,B]]]"])
weights = torch.tensor(problem.preconditioner)  # it makes the conditions about independent
lower, upper = map(torch.tensor, problem.box)

rng = np.random.default_rng(0)
x = torch.tensor(np.array([problem.random_start(rng) for _ in range(2000)]), requires_grad=True)
optimizer = torch.optim.Adam([x], lr=3e-3)
schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, 300)
for _ in range(300):
    optimizer.zero_grad()
    losses = (problem.residual(x) @ weights.T).square().sum(1)
    losses.sum().backward()
    optimizer.step()
    schedule.step()
    with torch.no_grad():
        x.clamp_(lower, upper)

# Adam gets only near, and refine raises ConvergenceError where there is no solution.
for point in x.detach()[losses.argsort()]:
    with suppress(fastmi.ConvergenceError):
        method = fastmi.refine(problem.method(point), order=6, digits=30)
        if (certificate := fastmi.certify(method, order=6)).positive:
            break
print("order", fastmi.verify(method).order)
print("certified positive:", certificate.positive)
