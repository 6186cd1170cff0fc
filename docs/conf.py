"""The configuration of the manual's site. `python -m sphinx -W docs build/site` builds it."""

import sys
from pathlib import Path

import catprob

sys.path.insert(0, str(Path(__file__).parent / "extensions"))

project = "catprob"
release = catprob.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx_copybutton",
    # These four lie in the folder `extensions`.
    "built_in_report",
    "gallery",
    "mathml",
    "public_names",
]

# A file that ends in .md is plain Markdown. The others make sense on the site only.
source_suffix = {".md": "markdown", ".myst": "markdown", ".rst": "restructuredtext"}
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False

default_role = "literal"  # Docstrings put code in single backticks.
add_module_names = False
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"catprob {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_copy_source = False
html_show_copyright = False

copybutton_prompt_text = r">>> |\.\.\. "
copybutton_prompt_is_regexp = True
