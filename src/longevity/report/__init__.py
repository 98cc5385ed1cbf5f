"""Charts, the HTML report and the workbook.

A study's results (`study.results`) become tables (`exhibits`) and `charts`. `contents` orders them for the web
page and the workbook, and `terminal` for each command. `numbers` decides every digit that is shown.
"""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = ["compare_results", "write_projection", "write_report", "write_roll"]

if TYPE_CHECKING:
    from longevity.report.comparison import compare_results
    from longevity.report.files import write_report
    from longevity.report.over_time import write_projection, write_roll
else:
    # A command that only prints should not wait for what writes the files.
    _MODULES = {
        "compare_results": "comparison",
        "write_projection": "over_time",
        "write_report": "files",
        "write_roll": "over_time",
    }

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return [*globals(), *__all__]
