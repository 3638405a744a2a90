"""T − T90, from the estimates that the Consultative Committee for Thermometry (CCT) published in 2011."""

import numpy as np

from t90.errors import InputError

# T90 in K; T − T90 and its standard uncertainty in mK.
_ESTIMATES = np.array([
    (4.2, -0.02, 0.12), (5, 0.11, 0.12), (6, 0.05, 0.13), (7, -0.08, 0.1),
    (8, 0.02, 0.1), (9.288, 0.13, 0.11), (11, 0.28, 0.12), (13.8033, 0.44, 0.14),
    (17.035, 0.51, 0.16), (20.27, 0.32, 0.17), (22.5, 0.1, 0.18), (24.5561, -0.23, 0.2),
    (35, -0.53, 1.0), (45, -0.75, 1.4), (54.3584, -1.06, 1.6), (70, -1.57, 1.9),
    (77.657, -3.8, 1.2), (83.8058, -4.38, 1.3), (90, -5.3, 1.1), (100, -6.19, 1.2),
    (130, -8.07, 1.6), (161.405, -8.43, 1.8), (195, -6.97, 1.8), (234.3156, -3.25, 1.0),
    (255, -1.64, 0.9), (273.16, 0, 0), (290, 2.19, 0.4), (302.9146, 4.38, 0.4),
    (335, 7.62, 0.5), (373.124, 9.74, 0.6), (429.7485, 10.1, 0.8), (505.078, 11.5, 1.3),
    (600.612, 9.21, 6.1), (692.677, 13.8, 6.9), (800, 22.4, 6.4), (903.778, 27.6, 7.6),
    (933.473, 28.7, 6.6), (1052.78, 40.9, 26), (1150, 46.3, 20), (1234.93, 46.2, 14),
    (1337.33, 39.9, 20), (1357.77, 52.1, 20),
]).T  # fmt: skip


def thermodynamic_difference_mK(t90_K: float) -> tuple[float, float]:
    """Give T − T90, the thermodynamic temperature minus the ITS-90 temperature.

    The values are interpolated linearly between the estimates that the Consultative Committee for Thermometry
    (CCT) published in 2011.

    Args:
        t90_K: The ITS-90 temperature, from 4.2 K to 1357.77 K.

    Returns:
        The difference and its standard uncertainty, both in mK.

    Raises:
        InputError: The temperature is outside that range.

    Example:
        >>> t90.thermodynamic_difference_mK(373.124)  # the boiling point of water
        (9.74, 0.6)
    """
    kelvins, differences_mK, uncertainties_mK = _ESTIMATES
    if not kelvins[0] - 1e-9 <= t90_K <= kelvins[-1] + 1e-9:
        raise InputError(
            f"{t90_K:g} K is outside the estimates of T − T90, {kelvins[0]:g} K to {kelvins[-1]:g} K. Check the unit."
        )
    difference_mK = float(np.interp(t90_K, kelvins, differences_mK))
    u_mK = float(np.interp(t90_K, kelvins, uncertainties_mK))
    return difference_mK, u_mK
