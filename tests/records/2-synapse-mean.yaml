# To repeat this run: impatient mean --config THIS_FILE
record_format: 2
version: 0.2.0
command: mean
geometry: hemisphere
rho: 5 nm
R: 300 nm
D: 220 um^2/s
kon: 127000000 /M/s
koff: 15.7 /ms
r0: 30 nm
sites: 1
cooperativity: 0.25
kfire: .inf
loss: 0.4 /ms
entry_times:
- 0 ms
- 0.15 ms
- 0.5 ms
entry_rates:
- 0.0
- -0.021
- 0.0
current: 0.021 pA
time_unit: ms
moments: 1
buffers:
  fixed:
    total: 4 mM
    kon: 100000000 /M/s
    Kd: 100 uM
  ATP:
    total: 0.2 mM
    kon: 500000000 /M/s
    Kd: 200 uM
    D: 220 um^2/s
  EGTA:
    total:
    - 0 mM
    - 1 mM
    kon: 10500000 /M/s
    koff: 0.735 /s
    D: 220 um^2/s
  BAPTA:
    total: 0 mM
    kon: 449000000 /M/s
    koff: 79 /s
    D: 200 um^2/s
