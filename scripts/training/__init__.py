"""Makes the models and the defaults that profalign ships."""
