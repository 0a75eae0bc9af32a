"""A plain clear sky, to tell sunny days and to check an irradiance sensor against.

The beam is 1353 · 0.735^(AM^0.53) W/m², Meinel's form with constants that take in the bright sky
around the sun. The rest of the sky is even. It errs by several percent, but slowly, and detectors
use only its changes.
"""

from dataclasses import dataclass

import numpy as np

from pvetl.arrays import FloatArray
from pvetl.config import Plane
from pvetl.sun import Calendar

FIRST_HOUR, N_HOURS = 5, 14
_DIFFUSE_SHARE = 0.06
_ALBEDO = 0.2


@dataclass(frozen=True)
class Sky:
    """Clear-sky irradiance in W/m², by day and solar hour."""

    beam: FloatArray
    diffuse: FloatArray
    flat_beam: FloatArray
    flat_diffuse: FloatArray
    cos_incidence: FloatArray

    @property
    def g(self) -> FloatArray:
        """The irradiance on the plane."""
        return self.beam + self.diffuse

    def transposed(self, h_horizontal: FloatArray) -> FloatArray:
        """Return the plane's irradiation from the horizontal one, on days that are nearly clear."""
        beam, diffuse, flat_beam, flat_diffuse = (
            part.sum(axis=-1) / 1000
            for part in (self.beam, self.diffuse, self.flat_beam, self.flat_diffuse)
        )
        clearness = h_horizontal / (flat_beam + flat_diffuse)
        direct = 1 + 1.6 * (np.minimum(clearness, 1) - 1) + np.maximum(clearness - 1, 0)
        on_plane = direct * beam + (h_horizontal - direct * flat_beam) * diffuse / flat_diffuse
        return np.where(clearness > 0.75, on_plane, np.nan)


def clear_sky(calendar: Calendar, plane: Plane) -> Sky:
    """Return the sky over a plane. An unknown one faces the equator, at the usual tilt."""
    latitude, declination = calendar.latitude, calendar.declination[:, None]
    angle = np.radians(15 * (np.arange(N_HOURS) + FIRST_HOUR + 0.5 - 12))
    along = np.cos(declination) * np.cos(angle)
    up = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * along
    north = np.cos(latitude) * np.sin(declination) - np.sin(latitude) * along
    east = -np.cos(declination) * np.sin(angle)

    def towards(azimuth_deg: float) -> FloatArray:
        azimuth = np.radians(azimuth_deg)
        return np.asarray(east * np.sin(azimuth) + north * np.cos(azimuth))

    if plane.tracking and plane.tracking.axes == 2:
        cos_incidence, cos_tilt = np.ones_like(up), up
    else:
        if tracking := plane.tracking:
            aside = towards(tracking.axis_azimuth + 90)
            tilt = np.arctan2(aside, up)
            if tracking.backtrack:
                tilt -= np.sign(tilt) * np.arccos(np.clip(np.cos(tilt) / tracking.gcr, 0, 1))
            tilt = np.clip(tilt, *np.radians([-tracking.max_angle, tracking.max_angle]))
        else:
            equator = 180.0 if latitude >= 0 else 0.0
            aside = towards(equator if plane.azimuth is None else plane.azimuth)
            tilt = 0.8 * abs(latitude) if plane.tilt is None else np.radians(plane.tilt)
        cos_incidence, cos_tilt = up * np.cos(tilt) + aside * np.sin(tilt), np.cos(tilt)
    season = np.cos(2 * np.pi * (calendar.days[:, None] - 3) / 365.25)
    normal = 1353 * (1 + 0.033 * season) * 0.735 ** (np.maximum(up, 0.02) ** -0.53) * (up > 0)
    flat_beam, flat_diffuse = normal * up, _DIFFUSE_SHARE * normal
    ground = _ALBEDO * (flat_beam + flat_diffuse) * (1 - cos_tilt) / 2
    return Sky(
        beam=normal * np.maximum(cos_incidence, 0),
        diffuse=flat_diffuse * (1 + cos_tilt) / 2 + ground,
        flat_beam=flat_beam,
        flat_diffuse=flat_diffuse,
        cos_incidence=cos_incidence,
    )
