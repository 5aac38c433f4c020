"""The `basepoint` command and the local stack."""
