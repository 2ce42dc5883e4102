# To repeat this run: impatient lma --config THIS_FILE
record_format: 1
version: 0.1.0
command: lma
geometry: shell
rho: 1.0
R: 10.0
D: 1.0
kappa: 1.0
koff: 0.003
r0: 5.0
N: 4
K: 3
t:
- 0.0
- 10.0
- 1000.0
nu: rebinding
