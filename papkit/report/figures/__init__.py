"""The figures of a report: their look, their drawing and their files."""
