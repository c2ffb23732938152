"""The Euclidean norm minus one."""

from functools import partial
from typing import ClassVar

import numpy as np

from ..core._base import RecordingTransformer
from ..core._parameters import check_number
from ..core._presets import PaperMixin
from ..core._recording import Recording
from ..core._signal import butterworth, enmo, map_runs


class ENMOTransformer(PaperMixin, RecordingTransformer):
    """Reduce three axes to their Euclidean norm minus 1 g (ENMO).

    The result does not depend on how the sensor is turned. One channel is taken to be ENMO
    already. The options apply in the order below, and the filter never crosses a gap.

    Parameters
    ----------
    clip : float, optional
        Limit the signal to plus or minus this many g.
    lowpass : float, optional
        The cut-off, in Hz, of a fourth-order Butterworth filter run in both directions. At or
        above half the sample rate there is nothing to remove.
    nonnegative : bool, default=False
        Set negative values to zero, as tools that measure activity volume do. Counters need the
        troughs, so leave it off before them.
    sample_rate : float, optional
        The rate of plain arrays, in Hz. Recordings know their own.

    Notes
    -----
    ``ENMOTransformer(clip=2.0, lowpass=5.0)`` is the signal in which Small et al. find peaks.
    :class:`PeakStepCounter` makes that itself from three axes, but takes one channel as it is.

    Examples
    --------
    >>> from sksteps import ENMOTransformer, Recording
    >>> X = [Recording([[0, 0, 1], [0, 1.5, 0], [0.5, 0, 0]], sample_rate=25)]
    >>> ENMOTransformer().fit_transform(X)[0].acceleration.ravel()
    array([ 0. ,  0.5, -0.5], dtype=float32)
    """

    _paper: ClassVar = {"clip": 2.0, "lowpass": 5.0}

    def __init__(
        self,
        *,
        clip: float | None = None,
        lowpass: float | None = None,
        nonnegative: bool = False,
        sample_rate: float | None = None,
    ) -> None:
        self.clip = clip
        self.lowpass = lowpass
        self.nonnegative = nonnegative
        self.sample_rate = sample_rate

    def _check_params(self) -> None:
        if self.clip is not None:
            check_number(self.clip, "clip", "g")
        if self.lowpass is not None:
            check_number(self.lowpass, "lowpass", "Hz")
        if self.nonnegative not in (True, False):
            raise ValueError(f"nonnegative must be True or False, not {self.nonnegative!r}.")

    def _transform_recording(self, recording: Recording) -> Recording:
        values = enmo(recording.acceleration)
        if self.clip is not None:
            values = values.clip(-self.clip, self.clip)
        if self.lowpass is not None:
            smooth = partial(butterworth, rate=recording.sample_rate, high=self.lowpass)
            values = map_runs(smooth, values)
        if self.nonnegative:
            values = values.clip(min=0)
        is_raw = self.lowpass is None and (recording.n_channels == 3 or recording._is_raw_enmo)
        return recording._replace(acceleration=values[:, np.newaxis], _is_raw_enmo=is_raw)
