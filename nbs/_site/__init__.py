"""The nbdev processor that turns a notebook into a page of the site, and its helpers."""
