from ._batches.collate import collate
from ._batches.collation import Collation
from ._batches.count_files import count_files
from ._count import count_file
from ._results.result import CountResult, load_result
from ._validation.labels import label_from_reference
from ._validation.validate import validate_pairs

__all__ = [
    "Collation",
    "CountResult",
    "collate",
    "count_file",
    "count_files",
    "label_from_reference",
    "load_result",
    "validate_pairs",
]
