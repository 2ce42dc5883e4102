# To repeat this run: impatient simulate --config THIS_FILE
record_format: 1
version: 0.1.0
command: simulate
geometry: interval
rho: 0.0
R: 340 nm
D: 0.05 um^2/s
kappa: 2 um/s
koff: 20 /s
starts:
- 50 nm
- 150 nm
- 300 nm
- uniform
K:
- 2
- 4
time_unit: s
realizations: 20
seed: 12345678901
t_max: 20.0
trajectory: true
