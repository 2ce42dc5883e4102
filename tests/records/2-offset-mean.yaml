# To repeat this run: impatient mean --config THIS_FILE
record_format: 2
version: 0.2.0
command: mean
geometry: annulus
rho: 1.0
R: 10.0
D: 1.0
kappa: 1.0
koff: 0.003
r0: 5.0
N: 2
K: 2
offset: 4.0
moments: 1
