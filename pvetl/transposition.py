"""Irradiance on the module plane from irradiance on the horizontal, through pvlib."""

import numpy as np

from pvetl.arrays import FloatArray, IntArray
from pvetl.config import Plane

ALBEDO = 0.2


def transpose(
    ts: IntArray, g_horizontal: FloatArray, latitude: float, longitude: float, plane: Plane
) -> FloatArray:
    """Return plane-of-array irradiance in W/m² at these UTC microseconds.

    The Erbs model splits global irradiance into beam and diffuse, and the Hay-Davies model puts
    them on the plane. A fixed plane without an azimuth faces the equator.
    """
    import pandas as pd
    from pvlib import irradiance, solarposition, tracking

    times = pd.to_datetime(ts, unit="us", utc=True)
    sun = solarposition.ephemeris(times, latitude, longitude)
    zenith, azimuth = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    tracker = plane.tracking
    if tracker is None:
        tilt = plane.tilt or 0.0
        facing = plane.azimuth if plane.azimuth is not None else 180.0 * (latitude >= 0)
    elif tracker.axes == 2:
        tilt, facing = np.minimum(zenith, 90), azimuth
    else:
        angles = tracking.singleaxis(
            zenith,
            azimuth,
            axis_tilt=tracker.axis_tilt,
            axis_azimuth=tracker.axis_azimuth,
            max_angle=tracker.max_angle,
            backtrack=tracker.backtrack,
            gcr=tracker.gcr,
        )
        tilt, facing = (np.nan_to_num(angles[key]) for key in ("surface_tilt", "surface_azimuth"))
    day_of_year = times.day_of_year.to_numpy()
    parts = irradiance.erbs(g_horizontal, zenith, day_of_year)
    total = irradiance.get_total_irradiance(
        tilt,
        facing,
        zenith,
        azimuth,
        parts["dni"],
        g_horizontal,
        parts["dhi"],
        dni_extra=irradiance.get_extra_radiation(day_of_year),
        albedo=ALBEDO,
        model="haydavies",
    )
    return np.asarray(total["poa_global"], dtype=np.float64)
