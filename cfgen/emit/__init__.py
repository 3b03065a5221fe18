"""One module for each output language. Each turns tables into text through templates."""
