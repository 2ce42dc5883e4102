# To repeat this run: impatient decay --config THIS_FILE
record_format: 1
version: 0.1.0
command: decay
geometry:
- shell
- annulus
rho: 1.0
R: 10.0
D: 1.0
kon: 3.0
koff:
- 0.0
- 0.03
r0: 5.0
N:
- 2
- 4
K:
- 2
- N
