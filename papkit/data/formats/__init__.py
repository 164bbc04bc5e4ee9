"""One reader for each kind of file. Each finds the header and hands over the wanted cells as they are stored."""
