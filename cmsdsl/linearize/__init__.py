"""Replace nonlinear terms by exact linear rows, a whole batch at a time."""
