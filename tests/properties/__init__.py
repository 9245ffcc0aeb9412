"""Tests of the model, the strategies, the assertions and the explanations."""
