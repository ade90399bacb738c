"""Ways to look at an alignment: a web page, the terminal, a notebook, a picture."""
