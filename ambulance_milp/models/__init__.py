"""Each model's parts, gathered behind the interface in `model/interface.py`."""
