"""Functions of time in each arithmetic: their values, their integrals, and the steps of a linear equation."""
