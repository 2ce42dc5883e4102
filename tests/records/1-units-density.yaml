# To repeat this run: impatient density --config THIS_FILE
record_format: 1
version: 0.1.0
command: density
geometry: shell
rho: 5 nm
R:
- 200 nm
- 300 nm
D: 220 um^2/s
kon: 635000000 /M/s
koff: 15.7 /ms
r0: 20 nm
N: 5
K: 5
time_unit: us
t:
- 1.0
- 100.0
method: exact
