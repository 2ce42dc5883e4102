"""A fit for each parameter set, and what is shown and written of them."""
