"""Diffusion between two concentric hemispheres that stand on a reflecting plane."""

import math

from .shell import ConcentricSpheres


class ConcentricHemispheres(ConcentricSpheres):
    """By its mirror image it is a shell, with half the area and half the volume."""

    solid_angle = 2 * math.pi
