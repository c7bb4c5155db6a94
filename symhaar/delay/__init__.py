"""The Hankel operator of a model with input delays.

After I. C. Hwang, H. K. Ha and M. H. Lee, "A Study on the Hankel Approximation of Input Delay Systems".
"""

from .equation import DelayEquation
from .schmidt import SchmidtPair
