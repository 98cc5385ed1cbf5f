"""Discount curves on QuantLib: flat, bootstrapped, Smith-Wilson and the 2027 extrapolation."""

from longevity.curves.curve import Curve, CurveLike, as_curve, flat_curve

__all__ = ["Curve", "CurveLike", "as_curve", "flat_curve"]
