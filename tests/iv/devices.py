"""Devices that the tests share, and simulated traces of them."""

from pvetl.iv.models import Datasheet
from pvetl.iv.models.circuit import Circuit, Diode
from pvetl.iv.physics import thermal_voltage_v

KC200GT = Datasheet(8.21, 32.9, 7.61, 26.3, cells=54, alpha_a_per_c=0.0032, beta_v_per_c=-0.123)
MSX120 = Datasheet(3.87, 42.1, 3.56, 33.7, cells=72, alpha_a_per_c=0.0025, beta_v_per_c=-0.160)
# Villalva's published fit of the KC200GT.
PUBLISHED = Circuit(8.214, (Diode(9.825e-8, 1.3 * thermal_voltage_v(54)),), 0.221, 415.405)
