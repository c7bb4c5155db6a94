"""The frequency response, its plots, and the margins of a loop."""

from .margins import Margins, margins
from .peak import PeakGain, peak_gain
from .response import FrequencyResponse, frequency_response
