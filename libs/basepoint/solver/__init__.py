"""A separable quadratic programme, solved on its structure. It knows no market word."""
