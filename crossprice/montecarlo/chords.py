"""A control for continuous monitoring under curves.

Curves need many short steps, over which a bridge smooths little, and Sobol points lose their edge. A twin whose curves
are chords between a few marks can be read both on the marks alone and on every step, with the same mean. So the
estimate is the twin on the marks, which is smooth, plus the trade less the twin on every step, which is small.
"""

import numpy as np

from crossprice._arrays import Floats, Ints


def chords(values: Floats, marks: Ints, variances: Floats) -> Floats:
    """`values`, a row for each point of the path, made straight against the variance between the marks."""
    after = np.searchsorted(marks, np.arange(variances.size))
    left, right = marks[np.maximum(after - 1, 0)], marks[after]
    spans = variances[right] - variances[left]
    rest = np.divide(variances[right] - variances, spans, out=np.zeros_like(spans), where=spans > 0)
    straight: Floats = values[right] + (rest * (values[left] - values[right]).T).T
    return straight
