# To repeat this run: impatient reproduce --config THIS_FILE
record_format: 1
version: 0.1.0
command: reproduce
items:
- table1
realizations: 1000
seed: 5
