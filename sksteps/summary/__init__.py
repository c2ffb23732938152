"""From device files to steps by minute, hour and day: one file, or a whole cohort."""

from ._batches.collate import collate
from ._batches.collation import Collation
from ._batches.count_files import count_files
from ._count import count_file
from ._results.result import CountResult, load_result

__all__ = ["Collation", "CountResult", "collate", "count_file", "count_files", "load_result"]
