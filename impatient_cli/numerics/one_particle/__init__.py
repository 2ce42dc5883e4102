"""One particle that binds and unbinds: its tables, its spectra, and their powers."""
