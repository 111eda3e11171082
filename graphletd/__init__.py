"""The public Python interface of graphletd."""
