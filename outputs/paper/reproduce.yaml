# To repeat this run: impatient reproduce --config THIS_FILE
record_format: 1
version: 0.2.0
command: reproduce
items:
- table1
- fig1
- fig2
- fig3
- fig4
- fig5
- fig6
realizations: 1000000
seed: 2022
