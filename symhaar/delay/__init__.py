"""The Hankel operator of a model with input delays.

After I. C. Hwang, H. K. Ha and M. H. Lee, "A Study on the Hankel Approximation of Input Delay Systems".
"""

from ..calls import guard
from .equation import DelayEquation, equation_of
from .operator import HankelOperator
from .schmidt import SchmidtPair

guard(globals())
