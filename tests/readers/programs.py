"""Small programs in the shapes of public ones, each with the order that it has when it is run."""

X = "1/(2 - 2**(1/3))"
STEPS = {
    "velocity Verlet with a term in h^2": (2, """
def advance(r, v, acc, dt):
    r = r + v*dt + 0.5*acc*dt**2
    fresh = gravity(r)
    v = v + 0.5*(acc + fresh)*dt
    return r, v, fresh
"""),
    "a script that fills its trajectory": (2, """
import numpy as np
n, dt, k, m = 50, 0.01, 3.0, 2.0
x, v = np.zeros(n), np.zeros(n)
x[0] = 1
for i in range(n - 1):
    half = v[i] - 0.5*dt*k*x[i]/m
    x[i + 1] = x[i] + dt*half
    v[i + 1] = half - 0.5*dt*k*x[i + 1]/m
print("%d steps" % n)
"""),
    "a trajectory of HMC": (2, """
def trajectory(q, p, eps, count):
    p = p - eps*grad(q)/2
    for i in range(count):
        q = q + eps*p
        if i != count - 1:
            p = p - eps*grad(q)
    p = p - eps*grad(q)/2
    return q, -p
"""),
    "a class with helpers in place": (4, f"""
class Orbit:
    def __init__(self, dt=0.1):
        self.dt, self.x, self.v, self.g = dt, 1.0, 0.0, {X}
    def drift(self, c):
        self.x += c*self.dt*self.v
    def kick(self, d):
        self.v -= d*self.dt*np.sin(self.x)
    def step(self):
        for w in (self.g, 1 - 2*self.g, self.g):
            self.drift(w/2); self.kick(w); self.drift(w/2)
"""),
    "Suzuki's recursion": (6, """
def suzuki(A, B, t, order):
    if order == 2:
        return expm(A*t/2) @ expm(B*t) @ expm(A*t/2)
    p = 1/(4 - 4**(1/(order - 1)))
    outer = suzuki(A, B, p*t, order - 2)
    return outer @ outer @ suzuki(A, B, (1 - 4*p)*t, order - 2) @ outer @ outer
"""),
    "a nonlinear split step": (2, """
def step(u, dz, gamma, dispersion):
    u = u*np.exp(0.5j*gamma*dz*abs(u)**2)
    u = ifft(np.exp(dispersion*dz)*fft(u))
    return u*np.exp(0.5j*gamma*dz*abs(u)**2)
"""),
    "Langevin's three parts": (2, """
def baoab(x, v, dt, gamma):
    c = np.exp(-gamma*dt)
    v += dt/2*force(x)
    x += dt/2*v
    v = c*v + np.sqrt(1 - c*c)*np.random.randn()
    x += dt/2*v
    v += dt/2*force(x)
"""),
    "a kick before the drift": (3, """
a, b = [2/3, -2/3, 1], [7/24, 3/4, -1/24]
def step(x, v, h, a, b):
    for j in range(len(a)):
        v = v + b[j]*h*f(x)
        x = x + a[j]*h*v
    return x, v
"""),
    "particles in C++": (2, """
#include <vector>
struct Body { double x, y, vx, vy, ax, ay, m; };
void pull(std::vector<Body>& all) {
    for (auto& p : all) {
        p.ax = 0; p.ay = 0;
        for (auto& q : all) {
            if (&p == &q) continue;
            double dx = q.x - p.x, dy = q.y - p.y, r = sqrt(dx*dx + dy*dy);
            p.ax += q.m*dx/(r*r*r); p.ay += q.m*dy/(r*r*r);
        }
    }
}
void step(std::vector<Body>& all, double dt) {
    for (auto& p : all) { p.vx += 0.5*dt*p.ax; p.vy += 0.5*dt*p.ay; p.x += dt*p.vx; p.y += dt*p.vy; }
    pull(all);
    for (auto& p : all) { p.vx += 0.5*dt*p.ax; p.vy += 0.5*dt*p.ay; }
}
"""),
    "macros and pointers in C": (4, """
#define W1 (1.0/(2.0 - cbrt(2.0)))
#define W0 (1 - 2*W1)
static void leap(double *q, double *p, double h) { *q += h/2 * *p; *p -= h*sin(*q); *q += h/2 * *p; }
void jump(double *q, double *p, double h) { leap(q, p, W1*h); leap(q, p, W0*h); leap(q, p, W1*h); }
"""),
    "the fixed form": (4, """
      SUBROUTINE STEP(X,V,N,H)
      IMPLICIT REAL*8 (A-H,O-Z)
      DIMENSION X(N),V(N),F(100),C(4),D(4)
C     FOREST AND RUTH
      DATA D /1.3512071919596576D0,-1.7024143839193153D0,
     1  1.3512071919596576D0,0.D0/
      C(1)=D(1)/2
      C(2)=(1-D(1))/2
      C(3)=C(2)
      C(4)=C(1)
      DO 20 K=1,4
      DO 10 I=1,N
   10 X(I)=X(I)+C(K)*H*V(I)
      CALL FORCE(X,F,N)
      DO 15 I=1,N
      V(I)=V(I)+D(K)*H*F(I)
   15 CONTINUE
   20 CONTINUE
      END
"""),
    "a module that sets its weights up": (4, """
module stepping
  real(8) :: w(-1:1)
contains
  subroutine init()
    w(1) = 1d0/(2d0 - 2d0**(1d0/3d0)); w(-1) = w(1); w(0) = 1 - 2*w(1)
  end subroutine
  subroutine step(s, tau)
    do k = -1, 1
      s%p = s%p + 0.5d0*w(k)*tau*force(s%q)
      s%q = s%q + w(k)*tau*s%p
      s%p = s%p + 0.5d0*w(k)*tau*force(s%q)
    end do
  end subroutine
end module
"""),
    "broadcasts in Julia": (4, """
function forest!(q, p, dt; θ = 1/(2 - ∛2))
    for (c, d) in zip((θ/2, (1 - θ)/2, (1 - θ)/2, θ/2), (θ, 1 - 2θ, θ, 0))
        @. q += c*dt*p
        p .+= d*dt .* force(q)
    end
end
"""),
    "phase factors in Matlab": (2, """
n = 256; dt = 0.01; x = linspace(-5, 5, n)'; k = [0:n/2-1, -n/2:-1]';
psi = exp(-x.^2);
halfT = exp(-1i*k.^2/2*dt/2);  % kinetic
fullV = exp(-1i*dt*cos(x));
for it = 1:500
    psi = ifft(halfT.*fft(fullV.*ifft(halfT.*fft(psi))));
end
"""),
    "an impl in Rust": (2, """
const LAMBDA: f64 = 0.193_183_327_503_783_6;
impl Swarm {
    fn kick(&mut self, h: f64) { for b in self.bodies.iter_mut() { b.vel += pull(b.pos) * h; } }
    fn drift(&mut self, h: f64) { for b in self.bodies.iter_mut() { b.pos += b.vel * h; } }
    pub fn step(&mut self, dt: f64) {
        for (k, &w) in [LAMBDA, 1.0 - 2.0 * LAMBDA, LAMBDA].iter().enumerate() {
            let dt = dt / 2.0;
            self.kick(2.0 * w * dt);
            if k < 2 { self.drift(dt); }
        }
    }
}
"""),
    "fractions of the step": (2, """
function evolve!(U, hmc)
    updateP!(U, hmc, 0.5)
    for _ in 1:hmc.steps-1
        updateU!(U, hmc, 1.0)
        updateP!(U, hmc, 1.0)
    end
    updateU!(U, hmc, 1.0)
    updateP!(U, hmc, 0.5)
end
"""),
    "a message with code": (2, """
I set a = 1, and the energy drifts. Why?
```python
kick(dt/2)
drift(dt)
kick(dt/2)
```
"""),
}  # fmt: skip

FORMULAS = [
    (2, "U(t) = exp(-i H_1 t/2) exp(-i H_2 t) exp(-i H_1 t/2)"),
    (2, r"We use $e^{(A+B)t} \approx \left(e^{At/2n} e^{Bt/n} e^{At/2n}\right)^n + O(t^3)$ throughout."),
    (2, r"\Psi_h = \varphi^{[A]}_{h/2} \circ \varphi^{[B]}_{h} \circ \varphi^{[A]}_{h/2}"),
    (2, r"e^{-i\hat{T}\Delta t/2\hbar} e^{-i\hat{V}\Delta t/\hbar} e^{-i\hat{T}\Delta t/2\hbar}"),
    (2, "e^(A/2) e^(B/2) e^C e^(B/2) e^(A/2)"),
    (1, r"e^{hA/3} e^{hB} e^{2hA/3}"),
    (3, r"$\prod_{i=1}^{3} e^{a_i h A} e^{b_i h B}$ where $a_1=7/24, a_2=3/4, a_3=-1/24, b_1=2/3, b_2=-b_1, b_3=1$."),
    (4, "S2(t) = exp(A t/2) exp(B t) exp(A t/2)\nS4(t) = S2(p t)^2 S2((1-4p) t) S2(p t)^2, with p = 1/(4 - 4^(1/3))"),
    (2, "S2(t) = exp(A t/2) exp(B t) exp(A t/2)\nS4(t) = S2(p t)^2 S2((1-4p) t) S2(p t)^2, with p = 1/(4 - 4^(1/5))"),
    (4, r"S_4(h) = S_2(x_1 h) S_2(x_0 h) \\ \times S_2(x_1 h), \quad x_0 = 1 - 2x_1, \quad x_1 = \frac{1}{2-2^{1/3}}"),
]
