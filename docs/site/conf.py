"""Sphinx's settings. `make docs` runs it on the pages that assemble.py has gathered."""

import inspect
import re
import sys

import volcut

project = "volcut"
release = volcut.__version__
extensions = ["breathe", "myst_parser", "sphinx.ext.autodoc", "sphinx_copybutton"]

myst_heading_anchors = 3
highlight_language = "none"
smartquotes = False

# Docstrings put code between single backticks.
default_role = "code"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_typehints = "none"
autodoc_preserve_defaults = True
toc_object_entries_show_parents = "hide"

breathe_default_project = "volcut"
breathe_domain_by_extension = {"h": "c", "hpp": "cpp"}
breathe_default_members = ("members", "undoc-members")
breathe_show_define_initializer = True
breathe_show_include = False

html_theme = "furo"
html_title = f"volcut {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_show_sourcelink = False
html_theme_options = {"top_of_page_buttons": []}

# For the sake of pickles, the public classes name `volcut` as their module. Autodoc reads the docstrings of attributes
# from the source, so it needs the module that defines each.
for name, module in list(sys.modules.items()):
    if name.startswith("volcut._"):
        for defined in re.findall(r"^class (\w+)", inspect.getsource(module), re.MULTILINE):
            getattr(module, defined).__module__ = name
