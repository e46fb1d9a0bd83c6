"""A finished run's tables and figures, in the forms that a paper or a notebook takes."""
