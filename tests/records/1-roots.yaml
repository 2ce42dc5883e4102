# To repeat this run: impatient roots --config THIS_FILE
record_format: 1
version: 0.1.0
command: roots
geometry: shell
rho: 1.0
R: 10.0
D: 1.0
kappa: 1.0
koff: 0.03
starts:
- 2.0
- uniform
count: 3
