"""The statistical models: arrays in, draws out, with a simulator beside each model."""
