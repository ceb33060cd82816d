"""ASEP and RD-ASEP: plots, planning and the statement of compliance."""
