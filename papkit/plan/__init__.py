"""YAML with positions in, frozen models out; the SOP's settings; expressions. Loads no NumPy."""
