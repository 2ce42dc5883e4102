"""The shapes, and the one seam that they fill: `domain.Domain`."""
