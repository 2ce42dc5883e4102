"""From measured times to parameters, by maximum likelihood. docs/fit-method.md has the method."""
