"""Sphinx's settings for `make docs`. The pages are gathered in its source folder first."""

import sys
from importlib import metadata
from pathlib import Path
from typing import Any

sys.path.append(str(Path(__file__).parent))

project = "Shuntlab"
release = metadata.version("shuntlab")
extensions = ["myst_parser"]
myst_heading_anchors = 4
myst_enable_extensions = ["colon_fence"]
smartquotes = False
add_module_names = False
python_maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = project
html_copy_source = False
html_show_copyright = False


def setup(app: Any) -> None:
    from site_pages import gather

    app.connect("builder-inited", lambda _: gather(Path(app.srcdir)))
