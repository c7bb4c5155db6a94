"""MATLAB's values and operations, in exact arithmetic. Scripts and saved objects both come down to these."""
