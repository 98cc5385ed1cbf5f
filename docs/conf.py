"""Settings for the manual's site. `make docs` builds it, and needs no network."""

import importlib.metadata
import logging
import os
import sys
from pathlib import Path

# On a new machine this builds the font cache, which would otherwise announce itself inside a tutorial.
import matplotlib.font_manager  # noqa: F401
from jupyter_client import KernelManager

sys.path.insert(0, str(Path(__file__).parent))

# The tutorials' commands are those of this environment, and print no colours and no progress bars.
os.environ["TTY_COMPATIBLE"] = "0"
os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

project = "longevity"
release = importlib.metadata.version(project)

# MathJax is copied into the site, so that its formulas render offline too.
extensions = ["myst_nb", "sphinx-mathjax-offline", "notebooks"]

# Formulas are written as GitHub reads them: between dollar signs, or in a fence called math.
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4

# Each tutorial runs in an empty folder, as it will for a reader, and may print no warning that it does not discuss.
# While you write one, -D nb_execution_mode=cache spares the runs whose code has not changed.
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_timeout = 300
nb_execution_show_tb = True
nb_output_stderr = "warn"
nb_merge_streams = True

# Jupyter warns of each kernel whose connection is not encrypted, so have it encrypted wherever that is supported.
# MyST-NB passes no settings to the kernel's manager, which leaves its default as the only place to ask.
KernelManager.transport_encryption.default_value = "auto"
# The theme's code colours switch on every library's logging when they load, and Jupyter would then announce each run.
logging.getLogger("traitlets").setLevel(logging.WARNING)

html_theme = "furo"
html_title = "longevity"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
