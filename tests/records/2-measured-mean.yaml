# To repeat this run: impatient mean --config THIS_FILE
record_format: 2
version: 0.2.0
command: mean
geometry: shell
rho: 5 nm
R: 1 um
D: 3 um^2/s
kon: 100000000 /M/s
r0: uniform
K:
- 2
- N
rates: measured
Kd: 1 nM
concentration: 4 nM
tolerance: 1.0e-06
time_unit: s
moments: 1
