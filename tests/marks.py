"""Sharing the variants of a test between the quick tests and the slow ones."""

import pytest


def slow_except(variants, *quick):
    assert set(quick) <= set(variants)
    return [each if each in quick else pytest.param(each, marks=pytest.mark.slow) for each in variants]
