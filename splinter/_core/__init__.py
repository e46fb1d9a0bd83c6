"""Signal shapes, estimator, outlier passes and amplitude fit: arrays in, arrays out."""
