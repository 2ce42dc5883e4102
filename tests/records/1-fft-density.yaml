# To repeat this run: impatient density --config THIS_FILE
record_format: 1
version: 0.1.0
command: density
geometry: shell
rho: 1.0
R: 10.0
D: 1.0
kappa: 1.0
koff: 0.003
r0: 5.0
N: 2
K: 2
t:
- 20.0
- 50.0
method: fft
dt: 0.05
