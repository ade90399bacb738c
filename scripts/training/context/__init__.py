"""Parts of `train_model.py`."""
