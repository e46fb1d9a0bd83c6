"""The paper's tests, on simulated data. `make validate` runs them and writes docs/validation.md."""
