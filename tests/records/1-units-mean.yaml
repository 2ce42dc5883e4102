# To repeat this run: impatient mean --config THIS_FILE
record_format: 1
version: 0.1.0
command: mean
geometry: annulus
rho: 100 nm
R: 1 um
D: 0.1 um^2/s
kon: 0.2 um^2/s
koff: 0.3 /s
r0: uniform
N: 6
K: 3
time_unit: s
moments: 3
quantiles:
- 0.1
- 0.9
