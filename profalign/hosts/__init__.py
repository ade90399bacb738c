"""Adapters that let other programs call profalign in the way they already call an aligner."""
