"""The types of the public functions' arguments."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeAlias, Union

from gearopt._io.results import Run

if TYPE_CHECKING:
    import pandas as pd

File: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = Union[File, Run, Mapping[str, object], "pd.DataFrame"]
Source: TypeAlias = Union[Table, "pd.Series", None]  # of one design
