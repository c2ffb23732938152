"""Downloads of the public data sets, checked and cached by pooch."""

import os
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from ..core._warn import warn
from ..exceptions import DatasetWarning
from . import _clemson, _oxwalk
from ._collection import choose


class _Remote(NamedTuple):
    name: str
    url: str
    sha256: str


_OXWALK = _Remote(
    "oxwalk/OxWalk_Dec2022.zip",
    "https://ora.ox.ac.uk/objects/uuid:19d3cb34-e2b3-4177-91b6-1bad0e0163e7/files/dcj82k7829",
    "8e201c3211ee9130055ff91c87f62e41e41e3a335de91f153c4cb8b473b975d3",
)
_CLEMSON = _Remote(
    "clemson/Data.zip",
    "https://cecas.clemson.edu/tracking/Pedometer/Data.zip",
    "ce37832d5e234f6f014193a3a2af2f3162ab90905f303d473849512d690885da",
)
_CLEMSON_DEMOGRAPHICS = _Remote(
    "clemson/demographics.csv",
    "https://cecas.clemson.edu/tracking/Pedometer/demographics.csv",
    "1621a94e53dfad7440f1ecea59b579b99830f4cb0a368db2120a7aeb358b2480",
)


def fetch_oxwalk(
    *,
    placement: str | Sequence[str] = "wrist",
    sample_rate: float | Sequence[float] = 100,
    data_home: str | PathLike[str] | None = None,
    download_if_missing: bool = True,
    return_X_y_groups: bool = False,
) -> Any:
    """Download OxWalk (304 MB) once, and load it.

    Parameters
    ----------
    placement, sample_rate
        As in :func:`load_oxwalk`.
    data_home : path, optional
        Where downloads are kept. The default is the ``SKSTEPS_CACHE`` environment variable, or
        else the user's cache folder.
    download_if_missing : bool, default=True
        If False, never use the network.
    return_X_y_groups : bool, default=False
        Return ``(X, y, groups)`` rather than a Bunch.

    Returns
    -------
    Bunch or tuple
        As from :func:`load_oxwalk`.

    Examples
    --------
    >>> from sksteps.datasets import fetch_oxwalk
    >>> X, y, groups = fetch_oxwalk(return_X_y_groups=True)  # doctest: +SKIP
    """
    # A mistyped option should fail before the download, not after it.
    choose("placement", placement, _oxwalk.PLACEMENTS)
    choose("sample_rate", sample_rate, _oxwalk.SAMPLE_RATES)
    return _oxwalk.load_oxwalk(
        _retrieve(_OXWALK, data_home, download_if_missing),
        placement=placement,
        sample_rate=sample_rate,
        return_X_y_groups=return_X_y_groups,
    )


def fetch_clemson(
    *,
    placement: str | Sequence[str] = "wrist",
    activity: str | Sequence[str] | None = None,
    data_home: str | PathLike[str] | None = None,
    download_if_missing: bool = True,
    return_X_y_groups: bool = False,
) -> Any:
    """Download the Clemson pedometer data (32 MB) and their demographics once, and load them.

    Parameters
    ----------
    placement, activity
        As in :func:`load_clemson`.
    data_home, download_if_missing
        As in :func:`fetch_oxwalk`.
    return_X_y_groups : bool, default=False
        Return ``(X, y, groups)`` rather than a Bunch.

    Returns
    -------
    Bunch or tuple
        As from :func:`load_clemson`.

    Examples
    --------
    >>> from sksteps.datasets import fetch_clemson
    >>> X, y, groups = fetch_clemson(return_X_y_groups=True)  # doctest: +SKIP
    """
    choose("placement", placement, _clemson.PLACEMENTS)
    if activity is not None:
        choose("activity", activity, _clemson.ACTIVITIES)
    archive = _retrieve(_CLEMSON, data_home, download_if_missing)
    if not return_X_y_groups:
        try:
            _retrieve(_CLEMSON_DEMOGRAPHICS, data_home, download_if_missing)
        except OSError as error:
            warn(f"The demographics could not be fetched. {error}", DatasetWarning)
    return _clemson.load_clemson(
        archive, placement=placement, activity=activity, return_X_y_groups=return_X_y_groups
    )


def _retrieve(remote: _Remote, data_home: str | PathLike[str] | None, download: bool) -> Path:
    import pooch  # slow to import, and only needed here

    home = data_home or os.environ.get("SKSTEPS_CACHE") or pooch.os_cache("sksteps")
    path = Path(home).expanduser() / remote.name
    by_hand = f"download {remote.url} in a browser, save it as {path}, and try again"
    if not download:
        if path.is_file() and pooch.file_hash(str(path)) == remote.sha256:
            return path
        raise FileNotFoundError(
            f"{path} is missing or damaged, and download_if_missing is False. Allow the download, "
            f"or {by_hand}."
        )
    try:
        pooch.retrieve(remote.url, f"sha256:{remote.sha256}", path.name, path.parent)
    except OSError as error:  # first, since a certificate's error is a ValueError too
        raise OSError(
            f"The download failed ({error}). Some servers refuse scripts, or have a certificate "
            f"that Python cannot verify. To get the file by hand, {by_hand}."
        ) from error
    except ValueError as error:
        raise OSError(
            "The downloaded file does not have the expected checksum. The server may have sent an "
            f"error page, so {by_hand}. If the publisher has changed the file, pass your copy of "
            "the data to load_oxwalk or load_clemson, which do not check the checksum."
        ) from error
    return path
