"""The mathematics. Nothing here knows of files, tables, pictures or the command line.

The folders are layers, and each imports only those before it: base, laplace, domains, model,
one_particle, approximate, exact, simulation, fitting. The public classes stand on top. "Eq. n" is
that of Grebenkov and Kumar, J. Chem. Phys. 156 (2022).
"""
