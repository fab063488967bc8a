"""Conversion constants. Inside the program a time is seconds since 1970, UTC."""

DAY_S = 86_400.0
GRAVITY_M_S2 = 9.80665
GRAVITY_CM_S2 = 980.665
