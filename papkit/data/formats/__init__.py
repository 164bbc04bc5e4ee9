"""A reader for each kind of file. It finds the header, and hands over the wanted cells as stored."""
