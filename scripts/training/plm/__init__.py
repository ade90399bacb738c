"""Parts of `train_plm.py`."""
