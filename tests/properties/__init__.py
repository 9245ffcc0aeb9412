"""Tests of the reference model, the generator, the strategies and the assertions."""
