"""The polynomials that approximate 1/x, and the circuits that apply them."""
